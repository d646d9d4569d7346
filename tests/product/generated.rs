//! Large generated trees with closed forms. The benchmark times them.

#[path = "../../benches/speed/models.rs"]
#[expect(dead_code, reason = "the benchmark uses the rest")]
pub mod models;

use crate::program::{Desk, assert_close};

#[test]
fn a_chain_of_100_000_gates_is_solved() {
    let result = Desk::with("m.yaml", models::chain(100_000))
        .result("analyze m.yaml --importance --cut-sets");
    let expected = (0..100_000).rev().fold(0.5, |below, gate| {
        if gate % 2 == 0 {
            0.5 + 0.5 * below
        } else {
            0.5 * below
        }
    });
    assert_close(&result["probability"], expected, 1e-12);
}

#[test]
fn an_or_of_100_000_events_is_solved() {
    let result =
        Desk::with("m.yaml", models::vote(1, 100_000, 1e-6)).result("analyze m.yaml --cut-sets");
    assert_close(
        &result["probability"],
        -(1e5 * (-1e-6f64).ln_1p()).exp_m1(),
        1e-12,
    );
    assert_eq!(result["cut_sets"]["count"], "100000");
}

#[test]
fn a_vote_of_90_in_200_is_a_binomial_tail() {
    let ways = |count: i32| {
        (0..count)
            .map(|taken| f64::from(200 - taken) / f64::from(taken + 1))
            .product::<f64>()
    };
    let expected = (90..=200)
        .map(|count| ways(count) * 0.3f64.powi(count) * 0.7f64.powi(200 - count))
        .sum();
    assert_close(
        &Desk::with("m.yaml", models::vote(90, 200, 0.3)).result("analyze m.yaml")["probability"],
        expected,
        1e-12,
    );
}
