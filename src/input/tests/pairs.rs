//! The `--pairs` file.

use super::*;

fn pairs(content: impl AsRef<[u8]>, sequence_file: bool) -> Result<Vec<[String; 2]>> {
    let reading = Reading {
        sequence_file,
        ..Reading::default()
    };
    let mut found = Vec::new();
    crate::input::pairs::read(&file(content), None, reading, |pair| {
        found.push(pair.strings.map(|bytes| String::from_utf8(bytes).unwrap()));
        Ok(())
    })?;
    Ok(found)
}

#[test]
fn pairs_of_sequence_letters_read_the_same_however_saved() {
    let files: [&[u8]; 5] = [
        b"CAG\tCCG\nA\tT\n",
        b"# pairs\tto try\nfirst\tsecond\n\n CAG  CCG \r\n\t\nA\tT\t\t",
        b"\xef\xbb\xbf\"CAG\",\"CCG\"\rA, T\r,\r",
        b"CAG;CCG\n;\nA;T\n",
        &utf16("\u{feff}CAG\tCCG\r\nA\tT\r\n", u16::to_le_bytes),
    ];
    for content in files {
        assert_eq!(pairs(content, true).unwrap(), [["CAG", "CCG"], ["A", "T"]]);
    }
}

#[test]
fn pairs_for_text_keep_spaces_and_take_escapes() {
    let content = "# note\na b \t,c\n#\t \n\\x3d\\t\\\\\t\\u{e9}\\n\nx y\n";
    let expected = [["a b ", ",c"], ["#", " "], ["=\t\\", "é\n"], ["x", "y"]];
    assert_eq!(pairs(content, false).unwrap(), expected);
}

#[test]
fn bad_pairs_name_their_line() {
    let rows: [&[u8]; 6] = [b"a", b"a b c", b"\tb", b"a\\q\tb", b"\"a\"\tb", b"\xe9\tb"];
    for row in rows {
        let error = pairs([b"a\tb\n", row].concat(), false).unwrap_err();
        assert_mentions(&error.to_string(), &["file: line 2:"]);
    }
    assert_mentions(
        &pairs("\n# none\n", true).unwrap_err().to_string(),
        &["no pairs"],
    );
}

#[test]
fn lines_that_may_mean_something_else_are_doubted() {
    for (content, sequence_file, expected) in [
        ("My report\nmkle\tccg\n", true, [true, false]),
        ("cag\tccg\nMKLE\tA\n", true, [false, false]),
        ("a b,c\na\tb,c\n", false, [true, false]),
        ("a \tb\na\\x20\tb\n", false, [true, false]),
        ("a\t\"b\na\t\\x22b\n", false, [true, false]),
    ] {
        let reading = Reading {
            sequence_file,
            ..Reading::default()
        };
        let mut doubted = Vec::new();
        crate::input::pairs::read(&file(content), None, reading, |pair| {
            doubted.push(pair.doubt.is_some());
            Ok(())
        })
        .unwrap();
        assert_eq!(doubted, expected, "{content}");
    }
}

#[test]
fn further_columns_are_passed_over() {
    assert_eq!(pairs("a\tb\tnote\n", true).unwrap(), [["a", "b"]]);
}
