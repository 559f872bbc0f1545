//! Compressed files, whole, joined and cut off.

use std::io::Write;

use super::*;

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn bgzf_block(content: &[u8]) -> Vec<u8> {
    let builder = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
    let mut encoder = builder.write(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    let mut block = encoder.finish().unwrap();
    let size = u16::try_from(block.len() - 1).unwrap();
    block[16..18].copy_from_slice(&size.to_le_bytes());
    block
}

fn bgzf(content: &[u8]) -> Vec<u8> {
    content
        .chunks(7)
        .chain([&[][..]])
        .flat_map(bgzf_block)
        .collect()
}

fn bzip2(content: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn xz(content: &[u8]) -> Vec<u8> {
    liblzma::encode_all(content, 0).unwrap()
}

fn zstd(content: &[u8]) -> Vec<u8> {
    zstd::encode_all(content, 1).unwrap()
}

type Pack = fn(&[u8]) -> Vec<u8>;
const CODECS: [Pack; 5] = [gzip, bgzf, bzip2, xz, zstd];

#[test]
fn every_member_is_read_also_around_empty_ones() {
    for pack in CODECS {
        let members = ["", ">a\nAC", "", "GT\n>b\nTT\n", ""];
        let joined: Vec<_> = members.iter().flat_map(|m| pack(m.as_bytes())).collect();
        assert_eq!(quietly(joined, &auto()), "a=ACGT b=TT");
    }
}

#[test]
fn a_stream_cut_anywhere_is_an_error() {
    for pack in CODECS {
        let packed = pack(b">a\nACGTACGTAACC\n>b\nTTGA\n");
        for length in 5..packed.len() {
            assert_refused(&packed[..length], &auto(), &["file", "truncated"]);
        }
    }
}

#[test]
fn a_later_member_that_is_cut_or_garbage_is_an_error() {
    for pack in CODECS {
        let first = pack(format!(">a\n{}\n", "ACGT".repeat(200)).as_bytes());
        for rest in [&pack(b">b\nTTGA\n")[..12], b">b\nTTGATTGATTGATTGA\n"] {
            assert_refused([&first, rest].concat(), &auto(), &["truncated or damaged"]);
        }
    }
}

#[test]
fn padding_skippable_frames_and_two_layers_are_read() {
    let fasta = b">a\nACGT\n";
    let padded = [gzip(fasta), vec![0; 1000]].concat();
    let skippable = [b"\x50\x2a\x4d\x18\x01\0\0\0x".to_vec(), zstd(fasta)].concat();
    for packed in [padded, skippable, gzip(&gzip(fasta))] {
        assert_eq!(quietly(packed, &auto()), "a=ACGT");
    }
    let nested = (0..4).fold(fasta.to_vec(), |inner, _| gzip(&inner));
    assert_refused(nested, &auto(), &["unpack it first"]);
}

#[test]
fn text_may_start_like_bzip2() {
    assert_eq!(quietly("BZh9 and so on", &auto()), "file=BZh9 and so on");
}

#[test]
fn an_archive_that_unpacks_past_the_limit_is_refused_before_its_end() {
    let mut options = auto();
    options.limits.sequence_length = 1 << 20;
    let member = zstd(&vec![b'A'; 1 << 20]);
    let mut bomb = [zstd(b">big\n"), member.repeat(10_000)].concat();
    // Reading to the end would give another error.
    bomb.pop();
    assert_refused(bomb, &options, &["'big'", "limit of 1048576 symbols"]);
}

#[test]
fn a_line_of_250_million_letters_streams_past() {
    let member = zstd("ACGTA".repeat(200_000).as_bytes());
    let fasta = [zstd(b">chr\n"), member.repeat(250), zstd(b"GG")].concat();
    let regions = Some(crate::input::Regions::typed(["chr:249,999,998"]));
    assert_eq!(
        quietly(fasta, &Options { regions, ..auto() }),
        "chr:249,999,998=GTAGG"
    );
}

#[test]
fn a_bam_that_is_cut_short_is_refused() {
    assert_refused(bgzf(b"BAM\x01\0\0\0\0"), &auto(), &["BAM"]);
}

#[test]
fn bytes_are_not_unpacked_and_the_user_is_told() {
    let packed = gzip(b"abc");
    let collected = collect(&packed, &symbols(Symbols::Bytes)).unwrap();
    assert_eq!(
        collected.summary(),
        format!("file={}", packed.escape_ascii())
    );
    assert_mentions(&collected.warnings[0], &["gzip", "--symbols bytes"]);
}
