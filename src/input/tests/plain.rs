//! Plain text under each kind of symbol, and exports.

use super::*;
use crate::input::bytes::lines::BUFFER_BYTES;
use crate::input::formats::export::Writer;

fn per_line(kind: Symbols) -> Options {
    Options {
        per_line: true,
        ..symbols(kind)
    }
}

#[test]
fn the_mark_and_the_final_line_end_are_dropped() {
    let files: [&[u8]; 4] = [
        "é b\n\nc".as_bytes(),
        "\u{feff}é b\r\n\r\nc\r\n".as_bytes(),
        "é b\r\rc\r".as_bytes(),
        &utf16("\u{feff}é b\r\n\nc\n", u16::to_le_bytes),
    ];
    for content in files {
        assert_eq!(quietly(content, &auto()), "file=é b\n\nc");
        assert_eq!(
            quietly(content, &per_line(Symbols::Chars)),
            "file:1=é b file:3=c"
        );
        assert_eq!(quietly(content, &symbols(Symbols::Words)), "file=[é][b][c]");
        assert_eq!(
            quietly(content, &per_line(Symbols::Words)),
            "file:1=[é][b] file:3=[c]"
        );
        assert_eq!(quietly(content, &symbols(Symbols::Lines)), "file=[é b][c]");
    }
    assert_eq!(quietly("\nx\n\n", &auto()), "file=\nx\n");
}

#[test]
fn bytes_and_literal_text_are_taken_as_they_are() {
    let content = b"\xef\xbb\xbf>a\r\n\xff\0\n";
    let expected = format!("file={}", content.escape_ascii());
    assert_eq!(quietly(content, &symbols(Symbols::Bytes)), expected);
    for text in [">a\r\nb\n", "%PDF-", ""] {
        let collected = collect_all(&[Source::Text(text.into())], &auto()).unwrap();
        assert_eq!(collected.summary(), format!("text={text}"));
    }
}

#[test]
fn characters_and_tokens_may_straddle_the_buffer() {
    for padding in 0..5 {
        let word = "x".repeat(padding) + &"𝄞".repeat(BUFFER_BYTES / 3);
        let text = format!("{word} {word}");
        assert!(quietly(&text, &auto()) == format!("file={text}"));
        assert!(quietly(&text, &symbols(Symbols::Words)) == format!("file=[{word}][{word}]"));
        let wide = utf16(&format!("\u{feff}{text}"), u16::to_be_bytes);
        assert!(quietly(wide, &symbols(Symbols::Lines)) == format!("file=[{text}]"));
    }
}

#[test]
fn unmarked_encodings_need_a_flag() {
    let flags = ["--encoding", "--symbols bytes"];
    let latin = b"one\ncaf\xe9\n".to_vec();
    let wide = utf16("one\ncafé\n", u16::to_le_bytes);
    assert_refused(&latin, &auto(), &["line 2:", "0xE9"]);
    assert_refused(&wide, &auto(), &["utf-16le"]);
    for (content, encoding) in [
        (latin, encoding_rs::WINDOWS_1252),
        (wide, encoding_rs::UTF_16LE),
    ] {
        assert_refused(&content, &auto(), &flags);
        let encoding = Some(encoding);
        assert_eq!(
            quietly(content, &Options { encoding, ..auto() }),
            "file=one\ncafé"
        );
    }
    assert_refused(b"\xff\xfea\0\n\0b", &auto(), &["line 2:", "UTF-16LE"]);
}

#[test]
fn a_line_keeps_its_indentation_and_not_its_trailing_spaces() {
    assert_eq!(
        quietly(" a \n \t\na\t", &symbols(Symbols::Lines)),
        "file=[ a][a]"
    );
}

#[test]
fn a_token_has_a_limit() {
    let token = "x".repeat((1 << 20) + 1);
    assert_refused(
        token,
        &symbols(Symbols::Words),
        &["line 1:", "limit of 1048576 bytes"],
    );
}

fn export(reading: Reading, pieces: &[Piece<'_>]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut writer = Writer::new(&mut out);
    writer.open("", reading).unwrap();
    for (name, pieces) in [("a b\t\n\u{9b}", pieces), ("", &[])] {
        writer.begin(name).unwrap();
        pieces
            .iter()
            .for_each(|&piece| writer.append(piece).unwrap());
        writer.end().unwrap();
    }
    writer.finish().unwrap();
    out
}

#[test]
fn an_export_reads_back_exactly() {
    let long = "é\r\n".repeat(30_000);
    let all_bytes: Vec<_> = (0..=255).collect();
    for (symbols, piece) in [
        (Symbols::Chars, Piece::Chars(&long)),
        (Symbols::Bytes, Piece::Bytes(&all_bytes)),
        (Symbols::Words, Piece::Token("a b\n")),
        (Symbols::Lines, Piece::Token("")),
    ] {
        let reading = Reading {
            symbols,
            fold_case: true,
            sequence_file: false,
        };
        let mut expected = Collected::default();
        expected.begin("a b\t\n\u{9b}").unwrap();
        (0..3).for_each(|_| expected.append(piece).unwrap());
        expected.begin("").unwrap();
        let collected = collect(export(reading, &[piece; 3]), &auto()).unwrap();
        assert_eq!(collected.reading, reading);
        assert!(collected.sequences == expected.sequences);
    }
}

#[test]
fn an_export_that_is_cut_or_newer_is_refused() {
    let whole = export(Reading::default(), &[Piece::Chars("abc")]);
    for length in 19..whole.len() - 1 {
        assert_refused(&whole[..length], &auto(), &["file: line"]);
    }
    assert_refused(r#"{"twocover_export":2}"#, &auto(), &["format 2", "newer"]);
}

#[test]
fn the_limit_on_tokens_is_exact_and_holds_for_each_sequence() {
    let mut options = symbols(Symbols::Words);
    options.limits.split_tokens = 2;
    assert_eq!(quietly("a  b\n\n", &options), "file=[a][b]");
    assert_refused("a b\nc\n", &options, &["line 2", "limit of 2 tokens"]);
    options.per_line = true;
    assert_eq!(
        quietly("a b\nc d\n", &options),
        "file:1=[a][b] file:2=[c][d]"
    );
}
