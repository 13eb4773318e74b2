//! Hermite polynomials of any order and dimension, and Adini's twists, after Bán and Valasek, *Hermite Interpolation
//! of Scalar Fields in Computer Graphics*.

/// A polynomial's coefficients, from the constant up.
type Polynomial = Vec<f64>;

fn product(a: &[f64], b: &[f64]) -> Polynomial {
    let mut product = vec![0.0; a.len() + b.len() - 1];
    for (i, a) in a.iter().enumerate() {
        product[i..].iter_mut().zip(b).for_each(|(sum, b)| *sum += a * b);
    }
    product
}

fn power(base: &[f64], exponent: usize) -> Polynomial {
    (0..exponent).fold(vec![1.0], |power, _| product(&power, base))
}

fn evaluate(polynomial: &[f64], t: f64) -> f64 {
    polynomial.iter().rev().fold(0.0, |sum, coefficient| sum * t + coefficient)
}

pub fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |binomial, i| binomial * (n - i) as f64 / (i + 1) as f64)
}

/// The 2n + 2 polynomials of order n. The one for end `e` and derivative `k` has a k-th derivative of 1 at `e`, and
/// all other derivatives up to the n-th are 0 at both ends.
pub struct Basis([Vec<Polynomial>; 2]);

impl Basis {
    /// With `s` the distance from the end, the polynomial is ±sᵏ / k! × (1 − s)ⁿ⁺¹, times the series of (1 − s)⁻ⁿ⁻¹ up
    /// to sⁿ⁻ᵏ.
    pub fn new(order: usize) -> Self {
        let polynomial = |[near, far]: [[f64; 2]; 2], k: usize| {
            let factor = (1..=k).map(|i| near[1] / i as f64).product::<f64>();
            let mut series = vec![0.0; order + 1];
            for j in 0..=order - k {
                let weight = factor * binomial(order + j, j);
                series.iter_mut().zip(power(&near, j + k)).for_each(|(sum, term)| *sum += weight * term);
            }
            product(&series, &power(&far, order + 1))
        };
        let t = [0.0, 1.0];
        let rest = [1.0, -1.0];
        Self([[t, rest], [rest, t]].map(|ends| (0..=order).map(|k| polynomial(ends, k)).collect()))
    }

    /// The weight at `point` of one derivative at one corner of the unit cube. Both are given axis by axis.
    pub fn weight<const N: usize>(&self, corner: [usize; N], derivative: [usize; N], point: [f64; N]) -> f64 {
        (0..N).map(|axis| evaluate(&self.0[corner[axis]][derivative[axis]], point[axis])).product()
    }
}

/// Nodes of a lattice along one axis, each with a weight.
pub type Taps = [(u32, f32); 3];

/// A mixed derivative at `node`, as that of the Coons volume over the eight cells around it.
///
/// The volume is the sum, over the three axes, of its edges along that axis blended across the other two, less twice
/// the blend of its corners. At its centre, a blend is a mean of two neighbours, and the derivative of a blend is their
/// difference. `taps(node, axis, derive)` gives the one or the other. The bits of `axes` say along which to derive.
/// `add(node, slope, weight)` is called for each term: a node's value, or its slope along an axis.
pub fn adini_twist(
    node: u32,
    axes: usize,
    taps: impl Fn(u32, usize, bool) -> Taps,
    mut add: impl FnMut(u32, Option<usize>, f32),
) {
    let derives = |axis: usize| axes >> axis & 1 == 1;
    let across = |(node, weight): (u32, f32), axis: usize| {
        taps(node, axis % 3, derives(axis % 3))
            .into_iter()
            .filter(|&(_, tap_weight)| tap_weight != 0.0)
            .map(move |(tap, tap_weight)| (tap, weight * tap_weight))
    };
    for along in 0..3 {
        for (edge, edge_weight) in across((node, 1.0), along + 1).flat_map(|term| across(term, along + 2)) {
            add(edge, derives(along).then_some(along), edge_weight);
            if along == 0 {
                across((edge, edge_weight), along).for_each(|(corner, weight)| add(corner, None, -2.0 * weight));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn derived(polynomial: &[f64], times: usize) -> Polynomial {
        (0..times).fold(polynomial.to_vec(), |p, _| (1..p.len()).map(|i| i as f64 * p[i]).collect())
    }

    #[test]
    fn every_order_meets_its_defining_equations() {
        for order in 0..6 {
            let basis = Basis::new(order);
            let data = || (0..2).flat_map(|end| (0..=order).map(move |k| (end, k)));
            for ((end, k), (at, j)) in data().flat_map(|own| data().map(move |other| (own, other))) {
                let value = evaluate(&derived(&basis.0[end][k], j), at as f64);
                assert!((value - f64::from((end, k) == (at, j))).abs() < 1e-6, "order {order}: {value}");
            }
        }
    }

    #[test]
    fn order_two_in_four_dimensions_gives_back_a_product_of_quintics() {
        let factors = [0.5, -1.0, 2.0, 0.3].map(|c| vec![1.0, c, -0.7, 0.2, c * c, 1.5]);
        let basis = Basis::new(2);
        let point = [0.1, 0.9, 0.4, 0.7];
        let term = |i: usize| {
            let digits = [i % 6, i / 6 % 6, i / 36 % 6, i / 216];
            let corner = digits.map(|digit| digit / 3);
            let derivative = digits.map(|digit| digit % 3);
            let datum: f64 = (0..4).map(|a| evaluate(&derived(&factors[a], derivative[a]), corner[a] as f64)).product();
            datum * basis.weight(corner, derivative, point)
        };
        let want: f64 = (0..4).map(|axis| evaluate(&factors[axis], point[axis])).product();
        assert!(((0..1296).map(term).sum::<f64>() - want).abs() < 1e-9);
    }
}
