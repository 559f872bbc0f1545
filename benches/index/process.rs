//! `twocover shortest` as a whole process: its time beside a program that runs Z, and its memory.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::at_most;
use crate::common::families::{FAMILIES, generate};
use crate::common::{fastest, z_function};

const TWOCOVER: &str = env!("CARGO_BIN_EXE_twocover");

pub fn run(largest: usize) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let write = |name, size| {
        let text = generate(name, size);
        std::fs::write(file.path(), &text).unwrap();
        text.len() as f64
    };

    write("random-dna", 10_000_000);
    let time = |mut command: Command| {
        fastest(10, || assert!(command.output().unwrap().status.success())) * 1e3
    };
    let (ours, z) = (
        time(shortest(file.path())),
        time(child("--child-z", file.path())),
    );
    println!("\n## `twocover shortest` on 10^7 random DNA, whole process\n\nTarget: ratio 1.\n");
    println!("| Read and run Z, ms | Shortest, ms | Ratio |\n|--:|--:|--:|");
    println!("| {z:.1} | {ours:.1} | {} |", at_most(ours / z, 1.0));

    println!(
        "\n## Its peak memory at 10^{}, text included\n\nTarget: 16 (random DNA: 4).\n",
        largest.ilog10()
    );
    println!("| Family | Bytes a symbol |\n|---|--:|");
    for &(name, _) in FAMILIES {
        let symbols = write(name, largest);
        let output = child("--child-peak", file.path())
            .stderr(Stdio::inherit())
            .output()
            .unwrap();
        let bytes: f64 = String::from_utf8(output.stdout)
            .unwrap()
            .trim()
            .parse()
            .unwrap();
        println!(
            "| {name} | {} |",
            at_most(
                bytes / symbols,
                if name == "random-dna" { 4.0 } else { 16.0 }
            )
        );
    }
}

fn shortest(file: &Path) -> Command {
    let mut command = Command::new(TWOCOVER);
    command.arg("shortest").arg(file);
    command
}

fn child(role: &str, file: &Path) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg(role).arg(file);
    command
}

/// Plays the part that `arguments` ask for, if they ask for one.
pub fn run_as_child(arguments: &[String]) -> bool {
    match arguments {
        [role, file] if role == "--child-z" => {
            drop(black_box(z_function(&std::fs::read(file).unwrap())))
        }
        // A child inherits its parent's peak, so a small process in between does the measuring.
        [role, file] if role == "--child-peak" => {
            assert!(shortest(Path::new(file)).output().unwrap().status.success());
            println!("{}", peak_bytes_of_children());
        }
        _ => return false,
    }
    true
}

fn peak_bytes_of_children() -> i64 {
    // SAFETY: `rusage` is plain integers, for which zeroes are valid, and the call only writes to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), 0);
        usage
    };
    usage.ru_maxrss * if cfg!(target_os = "macos") { 1 } else { 1024 }
}
