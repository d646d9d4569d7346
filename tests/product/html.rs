//! The report, in a browser.

use crate::generated::models;
use crate::program::{Desk, finish, tool};
use serde_json::{Value, json};

/// Opens `report.html` with a script added, and gives what that script returns.
fn probe(desk: &Desk, script: &str) -> Option<Value> {
    let helpers = "const all = query => [...document.querySelectorAll(query)], click = element => element.dispatchEvent(new Event('click'));";
    let added = format!(
        "<script>document.body.dataset.found = encodeURIComponent(JSON.stringify((() => {{ {helpers} {script} }})()))</script></body>"
    );
    desk.write(
        "probed.html",
        desk.read("report.html").replace("</body>", &added),
    );
    let mut chromium = tool("chromium")?;
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--dump-dom",
    ]);
    chromium.arg(format!(
        "--user-data-dir={}",
        desk.path("profile").display()
    ));
    let page =
        finish(chromium.arg(format!("file://{}", desk.path("probed.html").display()))).text();
    let encoded = page
        .split("data-found=\"")
        .nth(1)
        .expect("the script ran")
        .split('"')
        .next()
        .unwrap();
    let mut parts = encoded.split('%');
    let start = parts.next().unwrap().to_owned();
    let decoded = parts.fold(start, |text, part| {
        format!(
            "{text}{}{}",
            char::from(u8::from_str_radix(&part[..2], 16).unwrap()),
            &part[2..]
        )
    });
    Some(serde_json::from_str(&decoded).unwrap())
}

#[test]
fn a_cut_set_lights_up_and_tables_sort_and_search() {
    let desk = Desk::new();
    desk.run("analyze @examples/five-events.yaml --importance --cut-sets -o report.html")
        .text();
    let script = "
        click(all('tr[data-set]')[0]);
        const lit = [...new Set(all('g.lit .name').map(name => name.textContent))].sort();
        const table = all('table').find(table => table.textContent.includes('Birnbaum')), rows = () => [...table.tBodies[0].rows];
        click(table.tHead.rows[0].cells[0]);
        const sorted = rows().map(row => row.cells[0].textContent), search = table.parentNode.previousSibling;
        search.value = 'b4';
        search.dispatchEvent(new Event('input'));
        return {answer: all('.answer')[0].textContent, lit, sorted, shown: rows().filter(row => !row.hidden).length};";
    let Some(found) = probe(&desk, script) else {
        return;
    };
    let expected = json!({
        "answer": "TOP: probability 6.94024e-4 (exact)",
        "lit": ["B1", "B4", "GATE1", "GATE2", "GATE3", "TOP"],
        "sorted": ["B1", "B2", "B3", "B4", "B5"],
        "shown": 1,
    });
    assert_eq!(found, expected);
}

#[test]
fn a_tree_of_2000_gates_starts_folded_and_unfolds() {
    let desk = Desk::with("m.yaml", models::chain(2000));
    desk.run("analyze m.yaml -o report.html").text();
    let script = "const count = () => all('.tree g').length, before = count();
        click(all('.tree .foldable').at(-1));
        return [before, count()];";
    let Some(found) = probe(&desk, script) else {
        return;
    };
    let [before, after]: [usize; 2] = serde_json::from_value(found).unwrap();
    assert!(
        (10..50).contains(&before) && after == before + 2,
        "{before} shapes, then {after}"
    );
}

#[test]
fn names_and_labels_stay_text() {
    let desk = crate::files::hostile();
    desk.run("analyze m.yaml --importance --cut-sets -o report.html")
        .text();
    let script = "return [document.title, all('b').length, all('.name').some(name => name.textContent === '<b>&')];";
    let Some(found) = probe(&desk, script) else {
        return;
    };
    assert_eq!(found, json!(["m.yaml: birnbaum analyze", 0, true]));
}

#[test]
fn every_analysis_writes_a_page_that_needs_no_other_file() {
    for (line, part) in [
        ("analyze @plant.yaml --importance", "Event tree of"),
        ("compare @cooling.yaml", "Truncation"),
        ("timeline @cooling.yaml", "Mean"),
        ("uncertainty @cooling.yaml", "<rect"),
        ("assess @plant.yaml --change-set diesel-out", "diesel-out"),
        ("verify @cooling.yaml", "Verified"),
        ("reduce @cooling.yaml -o small.yaml", "Inputs and settings"),
    ] {
        let page = Desk::new().run(&format!("{line} --format html")).text();
        assert!(
            page.contains(part) && !page.contains(" src=") && !page.contains("<link"),
            "{line}"
        );
    }
}
