//! Solves A x = b by preconditioned conjugate gradients (Shewchuk, *An Introduction to the Conjugate Gradient Method
//! Without the Agonizing Pain*, 1994, appendix B3, whose names the code uses).
//!
//! A vector is a list of blocks of `N` colours, such as the nine coefficients of each probe. Red, green and blue share
//! one matrix and are solved side by side, each with its own step lengths. Sums are taken in a fixed order, so the
//! result is the same on any number of threads.

use glam::{DVec3, Vec3A};
use rayon::prelude::*;

/// The blocks that one thread takes at a time. It also fixes the order of a dot product's sum.
pub const CHUNK: usize = 1024;

/// Takes `steps` steps from zero toward the x for which A x is `right_side`. A is symmetric and positive definite.
///
/// `multiply(x)` is A x. `precondition(index, block)` multiplies one block of a vector by about the inverse of A's
/// diagonal block at that index.
pub fn solve<const N: usize>(
    right_side: Vec<[Vec3A; N]>,
    steps: usize,
    multiply: impl Fn(&[[Vec3A; N]]) -> Vec<[Vec3A; N]>,
    precondition: impl Fn(usize, &[Vec3A; N]) -> [Vec3A; N] + Sync,
) -> Vec<[Vec3A; N]> {
    let preconditioned = |residual: &[[Vec3A; N]]| -> Vec<[Vec3A; N]> {
        residual.par_iter().enumerate().with_min_len(CHUNK).map(|(index, block)| precondition(index, block)).collect()
    };
    let mut solution = vec![[Vec3A::ZERO; N]; right_side.len()];
    let mut residual = right_side;
    let mut direction = preconditioned(&residual);
    let mut delta = dot(&residual, &direction);
    for _ in 0..steps {
        let product = multiply(&direction);
        let alpha = ratio(delta, dot(&direction, &product));
        add_multiple(&mut solution, &direction, alpha);
        add_multiple(&mut residual, &product, -alpha);

        let mut next_direction = preconditioned(&residual);
        let next_delta = dot(&residual, &next_direction);
        let beta = ratio(next_delta, delta);
        add_multiple(&mut next_direction, &direction, beta);
        direction = next_direction;
        delta = next_delta;
    }
    solution
}

/// Adds `terms` to `sums`, with a factor for each channel.
pub fn add_multiple<const N: usize>(sums: &mut [[Vec3A; N]], terms: &[[Vec3A; N]], factor: Vec3A) {
    sums.par_iter_mut().zip(terms).with_min_len(CHUNK).for_each(|(sum, term)| {
        for i in 0..N {
            sum[i] += factor * term[i];
        }
    });
}

/// The dot product in each channel.
fn dot<const N: usize>(a: &[[Vec3A; N]], b: &[[Vec3A; N]]) -> DVec3 {
    let of_blocks = |(a, b): (&[Vec3A; N], &[Vec3A; N])| (0..N).map(|i| a[i] * b[i]).sum::<Vec3A>().as_dvec3();
    let chunks = a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK));
    let chunk_sums: Vec<DVec3> = chunks.map(|(a, b)| a.iter().zip(b).map(of_blocks).sum()).collect();
    chunk_sums.into_iter().sum()
}

/// a / b, or zero in a channel that has no light or is solved already.
fn ratio(a: DVec3, b: DVec3) -> Vec3A {
    (a / b).as_vec3a().map(|x| if x.is_finite() { x } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::Sampler;

    /// Shewchuk's sample problem in red, another in green, and none in blue.
    #[test]
    fn two_unknowns_take_two_steps_in_each_channel_and_a_black_channel_stays_black() {
        let multiply = |x: &[[Vec3A; 2]]| x.iter().map(|&[a, b]| [3.0 * a + 2.0 * b, 2.0 * a + 6.0 * b]).collect();
        let right_side = vec![[Vec3A::new(2.0, 7.0, 0.0), Vec3A::new(-8.0, 14.0, 0.0)]];
        let [first, second] = solve(right_side, 2, multiply, |_, &block| block)[0];
        assert!(first.abs_diff_eq(Vec3A::new(2.0, 1.0, 0.0), 1e-5), "{first}");
        assert!(second.abs_diff_eq(Vec3A::new(-2.0, 2.0, 0.0), 1e-5), "{second}");
    }

    /// The diagonal spans a factor of 4,096, so twenty steps are enough only with the preconditioner.
    #[test]
    fn a_badly_scaled_chain_is_solved_with_the_same_bits_on_any_number_of_threads() {
        const LENGTH: usize = 5 * CHUNK + 7;
        let diagonal = |index: usize| 3.0 * (1 << (index % 13)) as f32;
        let multiply = |x: &[[Vec3A; 1]]| -> Vec<[Vec3A; 1]> {
            let at = |index: usize| x.get(index).map_or(Vec3A::ZERO, |block| block[0]);
            (0..LENGTH).map(|i| [diagonal(i) * at(i) - at(i.wrapping_sub(1)) - at(i + 1)]).collect()
        };
        let mut random = Sampler::new(1, 0);
        let want: Vec<[Vec3A; 1]> = (0..LENGTH).map(|_| [random.random_vector().into()]).collect();
        let solve_on = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| solve(multiply(&want), 20, multiply, |index, block| [block[0] / diagonal(index)]))
        };
        let got = solve_on(1);
        assert!(got.iter().zip(&want).all(|(got, want)| got[0].abs_diff_eq(want[0], 1e-5)));
        assert!(got == solve_on(3));
    }
}
