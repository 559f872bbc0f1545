#!/bin/bash
# Writes a few valid inputs for each target into fuzz/corpus.
set -euo pipefail
cd "$(dirname "$0")"
mkdir -p corpus/{snapshot,tokens,readers}

cp ../tests/daemon/fixtures/*.twocover corpus/snapshot

head -c 26 /dev/zero > corpus/tokens/start
printf alleles > corpus/tokens/name

# A first byte of 0 leaves every option at its default.
reader_seed() { (printf '\0' && cat) > "corpus/readers/$1"; }
fasta='>a first\nACGTacgt\nNNAC\n>b\r\nCAGCAG\r\n'
printf "$fasta" | reader_seed fasta
printf "$fasta" | iconv -t UTF-16 | reader_seed utf-16
for compress in gzip bzip2 xz zstd; do
    if hash "$compress" 2>/dev/null; then
        printf "$fasta" | "$compress" | reader_seed "$compress"
    fi
done
printf '@a\nACGT\nAC\n+\n@III\nII\n@b\nA\n+b\nI\n' | reader_seed fastq
printf 'to be or not\nto bé\n' | reader_seed text
printf 'track name=x\na\t1\t5\tname\t0\t-\nb\t0\t0\n' | reader_seed bed
printf 'CAG\tCCG\na\\tb\t\\x41\n' | reader_seed pairs
printf 'a:2-5 name\nb;1e+00;2.0\n' | reader_seed regions
printf '@SQ\tSN:a\tLN:9\nr\t16\ta\t1\t60\t1S2M1I1D4M\t*\t0\t0\tACGTACGT\t*\n' | reader_seed sam
# One reference and one read, without compression.
printf 'BAM\1\0\0\0\0\1\0\0\0\2\0\0\0a\0\11\0\0\0\62\0\0\0\0\0\0\0\0\0\0\0\2\0\0\0\1\0\0\0\10\0\0\0%b' \
    '\377\377\377\377\377\377\377\377\0\0\0\0r\0\200\0\0\0\022\110\022\110IIIIIIII' | reader_seed bam
printf 'LOCUS       X 4 bp\nVERSION     X1.1\nORIGIN\n        1 acgt\n//\n' | reader_seed genbank
printf 'ID   X; SV 1; 4 BP.\nSQ   Sequence\n     acgt   4\n//\n' | reader_seed embl
head -5 ../examples/data/tickets.csv | reader_seed csv
printf 'time;activity\n01/02/24 9:00 PM;"a"\n3 Feb 2024 10:00:00.5 +01:00;b\n' | reader_seed dates
name='<string key="concept:name" value="a&amp;"/>'
printf '<?xml version="1.0"?><log><trace>%s<event>%s</event></trace></log>' "$name" "$name" | reader_seed xes
reader_seed export <<'END'
{"twocover_export":1,"symbols":"chars","fold_case":true,"sequence_file":true}
{"name":"a","text":"CAGCAG"}
{"text":"CCG"}
{"sequence_count":1}
END

# Each reader's own target starts from the files of its format.
own_seed() { mkdir -p "corpus/$1" && (printf '\0' && tail -c "+$((2 + ${3:-0}))" "corpus/readers/$2") > "corpus/$1/$2"; }
for target in fasta fastq genbank sam csv xes text regions pairs; do own_seed "$target" "$target"; done
own_seed genbank embl
own_seed csv dates
own_seed regions bed
own_seed bam bam 4
own_seed export export 19
