//! The function of the root searches: a sphere of radius 0.6 with three waves on it. All its derivatives are exact.

use glam::DVec3;
use tetraprobe_probes::math::hermite::binomial;

/// Each wave's height, its wave vector and its phase.
const WAVES: [(f64, [f64; 3], f64); 3] =
    [(0.04, [7.0, 2.0, -3.0], 0.3), (0.035, [-2.0, 8.0, 3.0], 1.1), (0.03, [3.0, -3.0, 9.0], 2.0)];

/// The exponents of x, y and z in each monomial up to degree 3. Twin of `value` in `shaders/field/roots.wgsl`.
#[rustfmt::skip]
const MONOMIALS: [[usize; 3]; 20] = [
    [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1],
    [2, 0, 0], [0, 2, 0], [0, 0, 2], [1, 1, 0], [0, 1, 1], [1, 0, 1],
    [3, 0, 0], [0, 3, 0], [0, 0, 3], [2, 1, 0], [2, 0, 1], [1, 2, 0], [0, 2, 1], [1, 0, 2], [0, 1, 2], [1, 1, 1],
];

/// The partial derivative of the given orders along x, y and z.
fn derivative(point: DVec3, orders: [usize; 3]) -> f64 {
    let total = orders.iter().sum::<usize>();
    let axis = orders.iter().position(|&order| order > 0).unwrap_or(0);
    let sphere = match (total, orders[axis]) {
        (0, _) => point.length_squared() - 0.36,
        (1, _) => 2.0 * point[axis],
        (2, 2) => 2.0,
        _ => 0.0,
    };
    let wave = |(height, vector, phase): (f64, [f64; 3], f64)| {
        let factor: f64 = (0..3).map(|axis| vector[axis].powi(orders[axis] as i32)).product();
        height * factor * (point.dot(vector.into()) + phase + total as f64 * std::f64::consts::FRAC_PI_2).sin()
    };
    sphere + WAVES.map(wave).iter().sum::<f64>()
}

pub fn value_and_gradient(point: DVec3) -> (f64, DVec3) {
    let [value, x, y, z] = [0, 1, 2, 3].map(|i| derivative(point, MONOMIALS[i]));
    (value, DVec3::new(x, y, z))
}

/// The Taylor polynomial about `point` with the first `scalars` monomials, multiplied out. Since all samples then share
/// one basis, their coefficients can be blended, by a texture filter too.
pub fn taylor(point: DVec3, scalars: usize) -> Vec<f32> {
    let monomials = &MONOMIALS[..scalars];
    let factorials = |orders: &[usize; 3]| orders.iter().map(|&order| [1.0, 1.0, 2.0, 6.0][order]).product::<f64>();
    let centred: Vec<f64> = monomials.iter().map(|orders| derivative(point, *orders) / factorials(orders)).collect();
    let coefficient = |own: &[usize; 3]| {
        let share = |orders: &[usize; 3], axis: usize| {
            orders[axis]
                .checked_sub(own[axis])
                .map_or(0.0, |rest| binomial(orders[axis], rest) * (-point[axis]).powi(rest as i32))
        };
        monomials
            .iter()
            .zip(&centred)
            .map(|(orders, factor)| factor * (0..3).map(|axis| share(orders, axis)).product::<f64>())
            .sum::<f64>()
    };
    monomials.iter().map(|own| coefficient(own) as f32).collect()
}
