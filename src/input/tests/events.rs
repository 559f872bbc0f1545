//! Event logs: tables and XES.

use super::*;
use crate::input::{Columns, DateOrder};

const TRACES: &str = "007=[open it][close] NA=[open it]";

fn columns(columns: Columns) -> Options {
    Options { columns, ..auto() }
}

#[test]
fn a_log_is_the_same_however_a_spreadsheet_saved_it() {
    let tabbed = "\u{feff}Case ID\tActivity\tTimestamp\r\n007\tclose\t2\r\nNA\topen it\t1\r\n007\topen it\t1\r\n";
    let files: [&[u8]; 5] = [
        b"case,activity,time\n007,close,2024-01-02\nNA,open it,2024-01-01\n007,open it,2024-01-01 23:59\n",
        b"Export of May;;\r\n;;\r\nCASE;ACTIVITY;Complete Timestamp\r\n\"007\";close;13.02.2024 10:00\r\n;;\r\nNA;\"open it\";13.02.2024 9:00\r\n007;open it;13.02.2024 9:00",
        b"time:timestamp,concept:name,case:concept:name\n2024-01-01T10:30:00+00:00,close,007\n2024-01-01T11:00:00+02:00,open it,007\n2024-01-01T00:00:00Z,open it,NA\n",
        b"case|activity\n007|open it\nNA|open it\n007|close\n",
        &utf16(tabbed, u16::to_le_bytes),
    ];
    for content in files {
        assert_eq!(quietly(content, &auto()), TRACES);
    }
}

#[test]
fn columns_go_by_name_or_number_and_ties_by_file_order() {
    let (event, time) = (Some("what".into()), Some("3".into()));
    let options = columns(Columns {
        event,
        time,
        ..Columns::default()
    });
    assert_eq!(
        quietly("who,what,when\n1,c,2\n2,b,1\n3,a,1\n", &options),
        "file=[b][a][c]"
    );
    let unknown = collect("who,what,when\n1,c,2\n2,b,1\n3,a,1\n", &auto()).unwrap();
    assert_mentions(&unknown.warnings.concat(), &["--event-column"]);
}

#[test]
fn a_date_in_doubt_is_an_error_only_if_the_order_is() {
    let log = |second| format!("case,activity,time\n1,a,01/02/2024\n1,b,{second}\n");
    assert_eq!(quietly(log("01/03/2024"), &auto()), "1=[a][b]");
    assert_eq!(quietly(log("13/01/2024"), &auto()), "1=[b][a]");
    assert_refused(log("02/01/2024"), &auto(), &["line 2", "--date-order"]);
    let date_order = <DateOrder as clap::ValueEnum>::from_str("dmy", false).ok();
    assert_eq!(
        quietly(
            log("02/01/2024"),
            &columns(Columns {
                date_order,
                ..Columns::default()
            })
        ),
        "1=[b][a]"
    );
}

#[test]
fn xes_takes_only_the_names_of_traces_and_events() {
    let name = |value| format!(r#"<string key="concept:name" value="{value}"/>"#);
    let event = |value| {
        format!(
            r#"<event><list key="l">{}</list>{}</event>"#,
            name("inner"),
            name(value)
        )
    };
    let (open, close) = (event("open&#32;it"), event("close"));
    let xes = format!(
        r#"<?xml version="1.0"?><log>{}<global scope="event">{}</global><trace>{open}{close}{}</trace><trace>{}{open}</trace></log>"#,
        name("log"),
        name("default"),
        name("007"),
        name("NA"),
    );
    assert_eq!(quietly(&xes, &auto()), TRACES);
    assert!(
        collect(xes.trim_end_matches("</log>"), &auto()).is_err(),
        "it is cut off"
    );
    let entity = xes
        .replace("<log>", r#"<!DOCTYPE log [<!ENTITY e "x">]><log>"#)
        .replace("close", "&e;");
    assert!(collect(entity, &format(Format::Xes)).is_err());
}

#[test]
fn a_separator_keeps_spaces_inside_tokens() {
    let options = Options {
        per_line: true,
        ..symbols(Symbols::Separated("->".parse().unwrap()))
    };
    assert_eq!(
        quietly("open it -> close\nopen it\n", &options),
        "file:1=[open it][close] file:2=[open it]"
    );
}

#[test]
fn events_that_differ_only_in_spaces_get_a_warning() {
    let collected = collect("case,activity\n1,a b\n1,a\u{a0}b\n", &auto()).unwrap();
    assert_mentions(
        &collected.warnings.concat(),
        &["differ only in their spaces"],
    );
}
