//! Damaged files never make a reader panic or break its promises to the sink.

use crate::input::fuzzing::readers;

const SEEDS: [&[u8]; 11] = [
    b"title\n>a x\r\nORIGIN\n 1 acgt\xc2\xa0AC\n;c\n>\n>a\xe9\nGG",
    b"@a\nACGT\nAC\n+a\n@III\n+I\n@b\n\n+\n\n",
    b"\xff\xfe>\0a\0\n\0A\0C\0G\0T\0A\0",
    b"track x\nchrom\tstart\tend\na\t0\t8\n\"b\" 0 0\n",
    b"first\tsecond\nA\\x41\t\\u{e9}\\n\n\"C\",G\n",
    b"title\n\"\",strand,chr,start,width\n\"1\",-,a,1,5\n{a}:-1k\n",
    b"case,activity,lifecycle,time\n1,\"a\nb\",start,2024-06-01 10:00 +02 CEST [Europe/Paris]\n",
    b"<x:log><x:trace><event><s key='concept:name' value='a'/><d key='1' value='3'/></event></x:trace></x:log>",
    b"@CO\n@SQ SN:a LN:9\nr\t0\ta\t1\t0\t8S8N\t*\t0\t0\tACGTACGT\t*\tCG:B:I,48,19,80\n",
    b"LOCUS       X14 bp\nACCESSION   X REGION: 1..4\n     source 1..4\nORIGIN\n 1 acgt\n//\n",
    br#"{"twocover_export":1,"symbols":"bytes","fold_case":true,"sequence_file":true}
{"name":"a","text":"ACGTAC"}
{"text":"A"}
{"sequence_count":1}"#,
];

#[test]
fn mutated_files_are_read_or_refused() {
    let mut random = fastrand::Rng::with_seed(1);
    for seed in SEEDS.iter().cycle().take(3000) {
        let mut data = seed.to_vec();
        for _ in 0..random.usize(..4) {
            let (at, donor) = (random.usize(..data.len()), random.usize(..seed.len()));
            match random.u8(..4) {
                0 => data[at] = random.u8(..),
                1 => data.insert(at, seed[donor]),
                2 if data.len() > 1 => drop(data.remove(at)),
                _ => data.truncate(at + 1),
            }
        }
        let options = if random.bool() { 0 } else { random.u8(..) };
        data.insert(0, options);
        readers(&data);
    }
}
