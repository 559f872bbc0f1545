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
fn a_lone_column_of_events_gets_a_warning_unless_it_is_named() {
    let content = "Activity\nopen\nclose\n";
    let unnamed = collect(content, &auto()).unwrap();
    assert_mentions(&unnamed.warnings.concat(), &["--event-column"]);
    let named = columns(Columns {
        event: Some("activity".into()),
        ..Columns::default()
    });
    assert_eq!(quietly(content, &named), "file=[open][close]");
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

#[test]
fn an_offset_wins_over_the_name_of_a_zone() {
    let log = |earlier, later| format!("case,activity,time\n1,b,\"{later}\"\n1,a,\"{earlier}\"\n");
    for (earlier, later) in [
        (
            "2024-06-11 10:00:00 +0000 UTC",
            "2024-06-11 12:30:00 +0200 CEST",
        ),
        ("2024-06-11 10:00:00 EDT -0400", "2024-06-11 14:30:00 Z"),
        (
            "2024-06-11 10:00:00 +0000 UTC",
            "2024-06-11 13:30:00 +0300 +03",
        ),
        ("2024-06-11 11:00:00 +0100 BST", "2024-06-11 10:30:00 GMT"),
        ("2024-06-01 10:00:00 BST", "2024-06-01 10:05:00 BST"),
        (
            "2024-10-27T02:30:00+02:00[Europe/Paris]",
            "2024-10-27T02:10:00+01:00[Europe/Paris]",
        ),
        (
            "2024-06-11T15:00[Europe/Paris]",
            "2024-06-11T09:30[America/New_York]",
        ),
        ("2024-06-11 15:00 Europe/Paris", "2024-06-11 13:30 UTC"),
        (
            "2024-06-11T09:00[Mars/Olympus]",
            "2024-06-11T09:30[Mars/Olympus]",
        ),
        ("2024-06-11 12:00 (CEST)", "2024-06-11 10:30 (UTC)"),
        ("2024-06-11 12:00 (GMT+02:00)", "2024-06-11 10:30 (Tuesday)"),
        (
            "Tue Jun 11 2024 11:00:00 GMT+0200 (Central European Summer Time)",
            "Tue Jun 11 2024 05:30:00 GMT-0400 (Eastern Daylight Time)",
        ),
        (
            "Tue Jun 11 2024 17:00:00 GMT+0800 (中国标准时间)",
            "Tue Jun 11 2024 06:30:00 GMT-0300 (GMT-03:00)",
        ),
    ] {
        assert_eq!(
            quietly(log(earlier, later), &auto()),
            "1=[a][b]",
            "{earlier}"
        );
    }
    for (earlier, later, fault) in [
        (
            "2024-10-27 01:30 BST",
            "2024-10-27 01:10 GMT",
            "write offsets",
        ),
        (
            "2024-06-11 10:00 IST",
            "2024-06-11 10:00 CST",
            "write offsets",
        ),
        (
            "2024-06-11 10:00 +0100 +02",
            "2024-06-11 11:00 +0100",
            "is no date",
        ),
        (
            "2024-06-11 12:30 nachm",
            "2024-06-11 1:00 nachm",
            "is no date",
        ),
    ] {
        assert_refused(log(earlier, later), &auto(), &[fault]);
    }
}

fn xes(events: &[[&str; 3]]) -> String {
    let event = |[name, kind, time]: &[&str; 3]| {
        let attribute = |key, value| format!(r#"<x:string key="{key}" value="{value}"/>"#);
        let all = [
            attribute("concept:name", name),
            attribute("lifecycle:transition", kind),
            attribute("time:timestamp", time),
        ];
        format!("<x:event>{}</x:event>", all.concat())
    };
    let names = r#"<x:string key="concept:name" value="1"/><x:string key="order" value="o7"/>"#;
    let events: String = events.iter().map(event).collect();
    format!(r#"<x:log xmlns:x="urn:x"><x:trace>{names}{events}</x:trace></x:log>"#)
}

#[test]
fn starts_and_completes_get_a_note_and_one_kind_can_be_kept() {
    let events = [
        ["a", "start", "1"],
        ["a", "COMPLETE", "2"],
        ["b", "start", "3"],
        ["b", "", "4"],
    ];
    let rows: String = events
        .iter()
        .map(|event| format!("1,{}\n", event.join(",")))
        .collect();
    let keeping = |kind: &str| {
        columns(Columns {
            lifecycle: Some(kind.into()),
            ..Columns::default()
        })
    };
    for log in [
        format!("case,activity,lifecycle:transition,time\n{rows}"),
        xes(&events),
    ] {
        let all = collect(&log, &auto()).unwrap();
        assert_eq!(all.summary(), "1=[a][a][b][b]");
        assert_mentions(
            &all.notes.concat(),
            &["count as two events", "--lifecycle complete"],
        );
        assert_eq!(quietly(&log, &keeping("complete")), "1=[a][b]");
        assert_refused(&log, &keeping("done"), &["'start', 'COMPLETE'"]);
    }
    assert_refused(
        "case,activity\n1,a\n",
        &keeping("complete"),
        &["drop the flag"],
    );
    assert_refused(">a\nACGT\n", &keeping("complete"), &["no event log"]);
}

#[test]
fn xes_heeds_or_refuses_each_flag_for_columns() {
    let log = xes(&[
        ["b", "", "2024-01-01T10:30:00+00:00"],
        ["a", "", "2024-01-01T11:00:00+02:00"],
    ]);
    let with = |case: &str, time: &str| {
        columns(Columns {
            case: Some(case.into()),
            time: Some(time.into()),
            ..Columns::default()
        })
    };
    assert_eq!(quietly(&log, &auto()), "1=[b][a]");
    assert_eq!(quietly(&log, &with("order", "time:timestamp")), "o7=[a][b]");
    assert_eq!(quietly(&log, &with("case:concept:name", "")), "1=[b][a]");
    assert_refused(&log, &with("nothing", ""), &["--case-column"]);
    assert_refused(&log, &with("order", "nothing"), &["--time-column"]);
    assert_refused(&log, &with("", ""), &["is XES"]);
}

#[test]
fn a_cell_may_have_several_lines_if_its_quote_is_closed() {
    let log = |note| format!("case,activity,note\n1,a,{note}\n1,b,\n1,c,\"x\"\n");
    for note in ["\"Dear Sir,\nred, green, blue\n\"", "\"one\n\"\"two\"\"\""] {
        assert_eq!(quietly(log(note), &auto()), "1=[a][b][c]");
    }
    assert_refused(log("\"oops"), &auto(), &["line 2", "close it"]);
    assert_refused("case,activity\n1,a\n1,\"b\n1,c", &auto(), &["close it"]);
    assert_eq!(quietly("case,activity\n1,\"a\nb\"\n", &auto()), "1=[a\nb]");
}

#[test]
fn many_events_at_one_time_get_a_note() {
    let notes = |log: &str| collect(log, &auto()).unwrap().notes.concat();
    assert_mentions(
        &notes("case,activity,time\n1,a,1\n1,b,1\n1,c,2\n2,a,2\n"),
        &["2 of 4 events share"],
    );
    for log in [
        "case,activity,time\n1,a,1\n1,a,1\n2,b,1\n",
        "case,activity\n1,a\n1,b\n",
    ] {
        assert!(!notes(log).contains("share"));
    }
}
