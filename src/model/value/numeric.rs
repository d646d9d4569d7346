//! Quadrature and root finding on a line.

/// The points and weights of eight-point Gauss-Legendre quadrature on an interval.
pub fn gauss_rule(from: f64, to: f64) -> [(f64, f64); 8] {
    const HALF: [(f64, f64); 4] = [
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_48),
        (0.525_532_409_916_329, 0.313_706_645_877_887_27),
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    ];
    let (centre, radius) = (0.5 * (from + to), 0.5 * (to - from));
    std::array::from_fn(|i| {
        let (offset, weight) = if i < 4 { (-HALF[i].0, HALF[i].1) } else { HALF[7 - i] };
        (centre + radius * offset, radius * weight)
    })
}

/// Where `is_past` turns from false to true between two points, by bisection to the last digit.
pub fn bisect(mut before: f64, mut after: f64, mut is_past: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..100 {
        let middle = 0.5 * (before + after);
        if middle <= before || middle >= after {
            break;
        }
        if is_past(middle) { after = middle } else { before = middle }
    }
    after
}
