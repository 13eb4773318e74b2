//! Barycentric interpolation on a sphere of any dimension.

use std::collections::HashSet;

use kdtree::KdTree;
use kdtree::distance::squared_euclidean;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Weights;
use crate::error::{Error, Result, ensure};
use crate::math::hull::{Facet, convex_hull};
use crate::math::sampling::Sampler;

/// Past this many dimensions, the number of facets outgrows any memory.
const MOST_DIMENSIONS: usize = 10;
/// A dimension whose singular value is below this share of the largest is degenerate.
const DEGENERATE: f64 = 1e-6;
/// The tangent plane serves points whose cosine to their mean is above this.
const WITHIN_HEMISPHERE: f64 = 0.1;
/// How far the points are jittered to break ties, in radians. The next amount is tried if the hull does not close.
const JITTERS: [f64; 4] = [1e-7, 1e-6, 1e-5, 1e-4];
/// The most facets that a walk visits before every facet is tried.
const STEPS: usize = 1000;

/// A mesh over directions, after Baird, Homer, Fullwood and Johnson, *Barycentric Interpolation on the 7-Sphere*.
///
/// Degenerate dimensions are removed by SVD. Points within a hemisphere are projected on the plane that is tangent at
/// their mean, and get the Delaunay triangulation there. Points that cover more get their convex hull. A query is
/// projected along its ray onto a facet. The search starts at the nearest point and walks from facet to facet, so it
/// misses no query inside the mesh. One outside takes the nearest point's value.
pub struct Sphere {
    /// The rows of this matrix span the dimensions that are not degenerate.
    basis: DMatrix<f64>,
    /// Unit vectors in that basis, without repeats.
    vertices: Vec<DVector<f64>>,
    /// The caller's index of each vertex.
    sources: Vec<usize>,
    /// The number of the caller's directions, repeats included.
    points: usize,
    /// The unit mean of the vertices, or zero if they cancel.
    mean: DVector<f64>,
    facets: Vec<Facet>,
    /// One facet at each vertex, if it has any.
    homes: Vec<Option<usize>>,
    tree: KdTree<f64, usize, Vec<f64>>,
}

fn unit(direction: &[f64], dimensions: usize) -> Result<DVector<f64>> {
    ensure!(
        direction.len() == dimensions,
        "a direction has {} coordinates, and the first has {dimensions}",
        direction.len()
    );
    let vector = DVector::from_column_slice(direction);
    let unit = (&vector / vector.amax()).normalize();
    ensure!(unit.iter().all(|x| x.is_finite()), "a direction must be finite, and not zero");
    Ok(unit)
}

/// The right singular vectors of `rows` that are not degenerate.
fn spanning_basis(rows: &[DVector<f64>]) -> Option<DMatrix<f64>> {
    let svd = DMatrix::from_fn(rows.len(), rows[0].len(), |row, column| rows[row][column]).svd(false, true);
    let rank = svd.singular_values.iter().filter(|&&value| value > DEGENERATE * svd.singular_values[0]).count();
    Some(svd.v_t?.rows(0, rank).into_owned())
}

/// Delaunay simplices in the tangent plane: the lower hull of the points once they are lifted onto a paraboloid.
fn tangent_mesh(vertices: &[DVector<f64>], mean: &DVector<f64>) -> Option<Vec<Facet>> {
    let projected: Vec<_> = vertices.iter().map(|vertex| vertex / vertex.dot(mean) - mean).collect();
    let plane = spanning_basis(&projected)?;
    let scale = projected.iter().map(DVector::norm).fold(0.0, f64::max);
    let flat: Vec<_> = projected.iter().map(|point| &plane * point / scale).collect();
    // A point high above closes the hull, even where there are only enough points for one simplex.
    let lid = (flat.iter().sum::<DVector<f64>>() / flat.len() as f64).push(10.0);
    let lifted: Vec<_> = flat.iter().map(|point| point.push(point.norm_squared())).chain([lid]).collect();
    let lower = |facet: &Facet| facet.normal[plane.nrows()] < 0.0 && !facet.corners.contains(&(vertices.len() as u32));
    convex_hull(&lifted, lower).filter(|_| plane.nrows() + 1 == mean.len())
}

/// The facets of the hull that face away from the centre. A facet through the centre spans no solid angle.
fn hull_mesh(vertices: &[DVector<f64>], jitter: f64) -> Option<Vec<Facet>> {
    let with_center: Vec<_> = vertices.iter().cloned().chain([DVector::zeros(vertices[0].len())]).collect();
    convex_hull(&with_center, |facet| {
        !facet.corners.contains(&(vertices.len() as u32))
            && facet.normal.dot(&vertices[facet.corners[0] as usize]) > 1e3 * jitter * facet.normal.norm()
    })
}

/// The facets over `vertices`, or nothing if rounding kept their hull from closing.
fn mesh(vertices: &[DVector<f64>], mean: Option<&DVector<f64>>, jitter: f64) -> Option<Vec<Facet>> {
    let rank = vertices[0].len();
    if rank == 1 || vertices.len() < rank {
        return Some(Vec::new());
    }
    match mean {
        Some(mean) if vertices.iter().all(|vertex| vertex.dot(mean) > WITHIN_HEMISPHERE) => {
            tangent_mesh(vertices, mean)
        }
        _ => hull_mesh(vertices, jitter),
    }
}

impl Sphere {
    /// Takes directions of any one dimension and of any lengths. Of those that repeat, the first is used.
    pub fn new(directions: &[impl AsRef<[f64]>]) -> Result<Self> {
        let dimensions = directions.first().map_or(0, |first| first.as_ref().len());
        ensure!(dimensions > 0, "there are no directions");
        let units =
            directions.iter().map(|direction| unit(direction.as_ref(), dimensions)).collect::<Result<Vec<_>>>()?;
        let failed = || Error::Invalid("the directions lie too close together to be triangulated".into());
        let basis = spanning_basis(&units).ok_or_else(failed)?;
        let rank = basis.nrows();
        ensure!(rank <= MOST_DIMENSIONS, "the directions span {rank} dimensions, past the limit of {MOST_DIMENSIONS}");

        let mut seen = HashSet::new();
        let is_new =
            |&index: &usize| seen.insert(units[index].iter().map(|x| (x * 1e6).round() as i32).collect::<Vec<_>>());
        let sources: Vec<usize> = (0..units.len()).filter(is_new).collect();
        let mean = (&basis * sources.iter().map(|&source| &units[source]).sum::<DVector<f64>>()).try_normalize(1e-9);
        let vertices_and_facets = |jitter: f64| {
            let mut random = Sampler::new(0, 0);
            let mut offset = |_, _| jitter * (random.bits() as f64 / u64::MAX as f64 - 0.5);
            let jittered =
                |&source: &usize| (&basis * &units[source] + DVector::from_fn(rank, &mut offset)).normalize();
            let vertices: Vec<_> = sources.iter().map(jittered).collect();
            let facets = mesh(&vertices, mean.as_ref(), jitter)?;
            Some((vertices, facets))
        };
        let (vertices, facets) = JITTERS.into_iter().find_map(vertices_and_facets).ok_or_else(failed)?;

        let mut homes = vec![None; vertices.len()];
        let mut tree = KdTree::new(rank);
        for (index, facet) in facets.iter().enumerate() {
            facet.corners.iter().for_each(|&corner| homes[corner as usize] = Some(index));
        }
        for (index, vertex) in vertices.iter().enumerate() {
            tree.add(vertex.as_slice().to_vec(), index).map_err(|_| failed())?;
        }
        let mean = mean.unwrap_or(DVector::zeros(rank));
        Ok(Self { basis, vertices, sources, points: units.len(), mean, facets, homes, tree })
    }

    /// The weights for directions of the same dimension as the points'.
    pub fn weights(&self, queries: &[impl AsRef<[f64]> + Sync]) -> Result<Weights> {
        let row = |query: &_| Ok(self.row(&(&self.basis * unit(AsRef::as_ref(query), self.basis.ncols())?)));
        Ok(Weights { points: self.points, rows: queries.par_iter().map(row).collect::<Result<_>>()? })
    }

    /// The weights under which a facet's corners sum to `query`. All are positive if its ray passes through the facet.
    fn factors(&self, facet: usize, query: &DVector<f64>) -> Option<DVector<f64>> {
        let corners = &self.facets[facet].corners;
        let rank = query.len();
        DMatrix::from_fn(rank, rank, |row, column| self.vertices[corners[column] as usize][row]).lu().solve(query)
    }

    fn search(&self, mut facet: usize, query: &DVector<f64>) -> Option<(usize, DVector<f64>)> {
        let holds = |factors: &DVector<f64>| factors.min() >= -1e-9 && factors.sum() > 0.0;
        for _ in 0..STEPS {
            let Some(factors) = self.factors(facet, query) else { break };
            if holds(&factors) {
                return Some((facet, factors));
            }
            // The mesh is convex, so what lies beyond its border is outside.
            facet = self.facets[facet].neighbours[factors.imin()] as usize;
            if facet >= self.facets.len() {
                return None;
            }
        }
        (0..self.facets.len()).find_map(|facet| Some((facet, self.factors(facet, query).filter(holds)?)))
    }

    fn row(&self, query: &DVector<f64>) -> Vec<(usize, f64)> {
        let nearest = self.tree.nearest(query.as_slice(), 1, &squared_euclidean).ok();
        let nearest = nearest.and_then(|found| Some(*found.first()?.1)).unwrap_or(0);
        // A query on the border may have been jittered off the mesh, so it gets a second try a little further in.
        let search = |home| self.search(home, query).or_else(|| self.search(home, &(query + 1e-5 * &self.mean)));
        let Some((facet, factors)) = self.homes[nearest].filter(|_| query.norm() > DEGENERATE).and_then(search) else {
            return vec![(self.sources[nearest], 1.0)];
        };
        let factors = factors.map(|factor| factor.max(0.0));
        let corners = self.facets[facet].corners.iter().map(|&corner| self.sources[corner as usize]);
        corners.zip(factors.iter().map(|factor| factor / factors.sum())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The angle by which a query's weighted points miss its ray.
    fn miss(points: &[Vec<f64>], row: &[(usize, f64)], query: &[f64]) -> f64 {
        let point = |&(index, weight): &(usize, f64)| weight * unit(&points[index], query.len()).unwrap();
        row.iter().map(point).sum::<DVector<f64>>().normalize().metric_distance(&unit(query, query.len()).unwrap())
    }

    #[test]
    fn the_papers_third_figure_gives_4_94() {
        let corners = [[0.6, 0.0, 0.8], [0.0, 0.6, 0.8], [-0.48, -0.36, 0.8]];
        let weights = Sphere::new(&corners).unwrap().weights(&[[0.12, 0.24, 2.4], [-1.0, 0.9, -0.1]]).unwrap();
        let values = weights.apply(&[8.183, 3.446, 3.188]).unwrap();
        assert!((values[0] - 4.94_f64).abs() < 0.005);
        assert_eq!(values[1], 3.446, "outside the mesh, the nearest value");
    }

    #[test]
    fn no_query_inside_388_points_on_a_7_sphere_with_a_degenerate_dimension_is_missed() {
        let mut random = Sampler::new(1, 0);
        let hidden = DVector::from_fn(8, |i, _| if i == 0 { 0.2 } else { 1.0 + i as f64 }).normalize();
        let mut point = |_| {
            let point = DVector::from_fn(8, |i, _| f64::from(random.random()) - 0.5 + f64::from(i == 0) * 2.0);
            (&point - point.dot(&hidden) * &hidden).normalize().as_slice().to_vec()
        };
        let points: Vec<Vec<f64>> = (0..388).map(&mut point).collect();
        let sphere = Sphere::new(&points).unwrap();
        assert_eq!(sphere.basis.nrows(), 7);
        // Mixtures of a few points are inside, and many are near the border, where the facets are longest.
        let mut mixture = |count: usize| {
            let parts = (0..2 + count % 7).map(|_| {
                f64::from(random.random()).powi(3) * DVector::from_vec(points[random.bits() as usize % 388].clone())
            });
            parts.sum::<DVector<f64>>().as_slice().to_vec()
        };
        let queries: Vec<Vec<f64>> = (0..3000).map(&mut mixture).collect();
        for (row, query) in sphere.weights(&queries).unwrap().rows().zip(&queries) {
            assert!(row.len() == 7 && miss(&points, row, query) < 1e-4, "{row:?}");
        }
    }

    #[test]
    fn rings_of_a_scanner_cover_their_part_of_the_sphere_down_to_the_last_ring() {
        let direction = |azimuth: f64, elevation: f64| {
            let (sin, cos) = azimuth.to_radians().sin_cos();
            let (up, out) = elevation.to_radians().sin_cos();
            vec![out * sin, up, out * cos]
        };
        for lowest in [30, 0, -90] {
            let rings = (lowest..=90)
                .step_by(15)
                .flat_map(|elevation| (0..=360).step_by(15).map(move |azimuth| (azimuth, elevation)));
            let points: Vec<_> =
                rings.map(|(azimuth, elevation)| direction(azimuth.into(), elevation.into())).collect();
            let queries: Vec<_> =
                (0..2000).map(|i| direction(137.5 * f64::from(i), 90.0 - 0.09 * f64::from(i))).collect();
            for (row, query) in Sphere::new(&points).unwrap().weights(&queries).unwrap().rows().zip(&queries) {
                match query[1].asin().to_degrees() - f64::from(lowest) {
                    0.5.. => assert!(miss(&points, row, query) < 1e-5, "{query:?} above {lowest}"),
                    ..-0.01 => assert_eq!(row.len(), 1),
                    _ => {}
                }
            }
        }
    }

    #[test]
    fn one_direction_a_circle_and_bad_input_are_all_handled() {
        let value = |points: &[[f64; 3]], query| {
            Sphere::new(points)?.weights(&[query])?.apply(&[1.0, 3.0, 7.0][..points.len()])
        };
        assert_eq!(value(&[[0.0, 2.0, 0.0]], [1.0, -1.0, 0.0]).unwrap(), [1.0]);
        let circle = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [-1.0, 0.0, -1.0]];
        assert!((value(&circle, [1.0, 5.0, 1.0]).unwrap()[0] - 2.0_f64).abs() < 1e-5);
        assert!(value(&[[0.0; 3]], [1.0; 3]).is_err() && value(&circle, [f64::NAN; 3]).is_err());
    }
}
