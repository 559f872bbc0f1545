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
reader_seed export <<'END'
{"twocover_export":1,"symbols":"chars","fold_case":true,"sequence_file":true}
{"name":"a","text":"CAGCAG"}
{"text":"CCG"}
{"sequence_count":1}
END
