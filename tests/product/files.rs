//! What the program writes, and where.

use crate::generated::models;
use crate::program::{Desk, finish, tool, tree};
use std::io::Read;
use std::process::Stdio;

#[test]
fn an_input_is_never_overwritten() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ninclude: data.yaml\ngates: {top: a}\n",
    );
    desk.write("data.yaml", "version: 1\nevents: {a: 0.1}\n");
    for line in [
        "convert m.yaml -o ./m.yaml",
        "convert m.yaml -o data.yaml",
        "analyze m.yaml --format json -o data.yaml",
        "init m.yaml",
    ] {
        assert_eq!(desk.run(line).status, Some(2), "{line}");
    }
    assert_eq!(desk.read("data.yaml"), "version: 1\nevents: {a: 0.1}\n");
    assert!(desk.read("m.yaml").contains("include"));
}

#[test]
fn a_failed_run_leaves_the_old_output() {
    let desk = tree("top: missing", "");
    desk.write("out.json", "old");
    desk.run("analyze m.yaml -o out.json").refused(&["missing"]);
    assert_eq!(desk.read("out.json"), "old");
}

#[test]
fn an_endless_listing_streams_and_ends_quietly_at_a_closed_pipe() {
    let desk = Desk::with("m.yaml", models::vote(30, 60, 0.01));
    let mut child = desk
        .command("analyze m.yaml --list all")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut vec![0; 1 << 20])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (
            output.status.code(),
            String::from_utf8_lossy(&output.stderr).as_ref()
        ),
        (Some(0), "")
    );
}

/// Names that would be markup or a formula if they were not kept as text.
pub fn hostile() -> Desk {
    let label = r#""</script><script>document.title='run'</script> \" \\ ]]> &amp;""#;
    tree(
        &format!(r#"top: {{formula: '"=1+1" or "<b>&" or "@sum"', label: {label}}}"#),
        r#""=1+1": 0.1, "<b>&": 0.2, "@sum": {probability: 0.3, label: "-2+3"}"#,
    )
}

#[test]
fn no_csv_cell_is_a_formula() {
    let text = hostile()
        .run("analyze m.yaml --importance --cut-sets --format csv")
        .text();
    let records: Vec<_> = csv::Reader::from_reader(text.as_bytes())
        .into_records()
        .map(Result::unwrap)
        .collect();
    for cell in records
        .iter()
        .flatten()
        .filter(|cell| cell.parse::<f64>().is_err())
    {
        assert!(!cell.starts_with(['=', '+', '-', '@']), "{cell}");
    }
    assert!(text.contains("'=1+1"));
}

#[test]
fn names_stay_text_in_xml_and_svg() {
    for line in [
        "convert m.yaml -o - --to svg",
        "convert m.yaml -o - --to mef",
        "verify m.yaml --format junit",
    ] {
        let text = hostile().run(line).text();
        let document = roxmltree::Document::parse(&text).unwrap();
        assert!(
            !document
                .descendants()
                .any(|node| node.has_tag_name("script") || node.has_tag_name("b")),
            "{line}"
        );
    }
}

#[test]
fn graphviz_draws_the_tree_and_the_diagram() {
    for flags in ["", "--bdd"] {
        let (Some(mut dot), desk) = (tool("dot"), hostile()) else {
            return;
        };
        desk.run(&format!("convert m.yaml -o m.dot {flags}")).text();
        assert!(
            finish(dot.arg("-Tsvg").arg(desk.path("m.dot")))
                .text()
                .contains("&lt;b&gt;&amp;")
        );
    }
}

/// Outputs that are not ordinary files of their own, and drafts.
#[cfg(unix)]
mod unix {
    use crate::generated::models;
    use crate::program::{Desk, PROGRAM, finish, tree};
    use std::fs::{self, File, Permissions};
    use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::path::PathBuf;
    use std::process::{Child, Command, Stdio};
    use std::time::{Duration, Instant};

    fn small() -> Desk {
        tree("top: a", "a: 0.1")
    }

    fn results(desk: &Desk) -> String {
        desk.run("analyze m.yaml").text()
    }

    /// A shell script in which `$0` is the program.
    fn script(desk: &Desk, text: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", text, PROGRAM]).current_dir(desk.path(""));
        shell
    }

    fn drafts(desk: &Desk) -> Vec<PathBuf> {
        crate::program::files_in(&desk.path(""), |name| name.starts_with(".birnbaum-"))
    }

    #[test]
    fn an_open_file_is_written_where_it_stands() {
        let desk = small();
        symlink("/dev/stdout", desk.path("link")).unwrap();
        for line in [
            "-o /dev/stdout >> log",
            "-o /dev/fd/1 >> log",
            "-o /dev/fd/3 3>> log",
            "-o link >> log",
            "-o log >> log",
        ] {
            desk.write("log", "before\n");
            finish(&mut script(&desk, &format!("\"$0\" analyze m.yaml {line}"))).text();
            assert_eq!(
                desk.read("log"),
                format!("before\n{}", results(&desk)),
                "{line}"
            );
        }

        let shared = "{ echo before; \"$0\" analyze m.yaml -o /dev/stdout; echo after; } > log";
        finish(&mut script(&desk, shared)).text();
        assert_eq!(
            desk.read("log"),
            format!("before\n{}after\n", results(&desk))
        );
        assert_eq!(
            desk.run("analyze m.yaml -o /dev/stdout").text(),
            results(&desk)
        );
    }

    #[test]
    fn a_named_pipe_stays_one() {
        let desk = small();
        finish(Command::new("mkfifo").arg(desk.path("pipe"))).text();

        let mut writer = desk.command("analyze m.yaml -o pipe").spawn().unwrap();
        assert_eq!(desk.read("pipe"), results(&desk));
        assert!(writer.wait().unwrap().success());
        assert!(
            fs::metadata(desk.path("pipe"))
                .unwrap()
                .file_type()
                .is_fifo()
        );
    }

    #[test]
    fn every_hard_link_gets_the_results() {
        let desk = small();
        desk.write("one", "old ".repeat(1000));
        fs::hard_link(desk.path("one"), desk.path("two")).unwrap();

        desk.run("analyze m.yaml -o one").text();
        assert_eq!(desk.read("two"), results(&desk));
        assert_eq!(fs::metadata(desk.path("one")).unwrap().nlink(), 2);
        assert!(drafts(&desk).is_empty());
    }

    #[test]
    fn symbolic_links_are_followed_even_to_nothing() {
        let desk = small();
        fs::create_dir(desk.path("folder")).unwrap();
        symlink("folder/second", desk.path("first")).unwrap();
        symlink("target", desk.path("folder/second")).unwrap();

        for _ in ["dangling", "whole"] {
            desk.run("analyze m.yaml -o first").text();
            assert_eq!(desk.read("folder/target"), results(&desk));
            assert!(desk.path("first").is_symlink() && desk.path("folder/second").is_symlink());
            desk.write("folder/target", "old");
        }

        symlink("loop", desk.path("loop")).unwrap();
        desk.run("analyze m.yaml -o loop")
            .refused(&["cannot write `loop`"]);
        desk.run("analyze m.yaml -o folder")
            .refused(&["cannot write `folder`"]);
    }

    #[test]
    fn a_replaced_file_keeps_its_mode_and_its_readers_the_old_text() {
        let desk = small();
        desk.write("out", "old");
        fs::set_permissions(desk.path("out"), Permissions::from_mode(0o640)).unwrap();
        let reader = File::open(desk.path("out")).unwrap();

        desk.run("analyze m.yaml -o out").text();
        assert_eq!(
            fs::metadata(desk.path("out")).unwrap().mode() & 0o777,
            0o640
        );
        assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
    }

    /// A run whose output has no end. Dropping it ends the run.
    struct Endless(Child);

    impl Endless {
        /// Returns once there is a draft.
        fn start(desk: &Desk, preamble: &str) -> Self {
            let line = format!("{preamble} exec \"$0\" analyze m.yaml --list all -o out");
            let run = Self(script(desk, &line).stderr(Stdio::null()).spawn().unwrap());

            let started = Instant::now();
            while drafts(desk).is_empty() {
                assert!(started.elapsed() < Duration::from_secs(60), "no draft");
                std::thread::sleep(Duration::from_millis(2));
            }
            run
        }

        fn send(&self, signal: &str) {
            let line = format!("kill -{signal} {}", self.0.id());
            finish(Command::new("sh").args(["-c", &line])).text();
        }
    }

    impl Drop for Endless {
        fn drop(&mut self) {
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }

    #[test]
    fn a_draft_is_private_and_goes_with_the_process() {
        const SIGTERM: i32 = 15;

        let desk = Desk::with("m.yaml", models::vote(30, 60, 0.01));
        desk.write("out", "old");
        fs::set_permissions(desk.path("out"), Permissions::from_mode(0o600)).unwrap();

        // A hang-up that is ignored stays so.
        let mut run = Endless::start(&desk, "umask 0; trap '' HUP;");
        assert_eq!(
            fs::metadata(&drafts(&desk)[0]).unwrap().mode() & 0o777,
            0o600
        );
        run.send("HUP");
        run.send("TERM");
        assert_eq!(run.0.wait().unwrap().signal(), Some(SIGTERM));
        assert!(drafts(&desk).is_empty());

        let mut run = Endless::start(&desk, "");
        run.send("INT");
        run.send("INT");
        assert!(!run.0.wait().unwrap().success());
        assert!(drafts(&desk).is_empty());
        assert_eq!(desk.read("out"), "old");
    }
}
