//! A generated level: on wide ground, a turned house with a door and a sealed room, a rough tunnel with a lamp, and a
//! rough sealed dome. No wall has any thickness.

use std::f32::consts::PI;

use glam::{DVec3, Quat, Vec3};

use super::{Folder, Random};

/// The house's half size. In its own space the living room is at x < 0, with the door in its far wall.
const HOUSE: Vec3 = Vec3::new(3.0, 1.4, 2.0);
const HOUSE_YAW: f32 = 0.45;
const DOOR_HALF_WIDTH: f32 = 0.6;
const DOOR_HEIGHT: f32 = 2.1;
/// The tunnel runs along x.
const TUNNEL_CENTER: Vec3 = Vec3::new(0.0, 0.0, 9.0);
const TUNNEL_HALF_LENGTH: f32 = 5.0;
const DOME_CENTER: Vec3 = Vec3::new(1.0, 0.0, -8.0);
/// The radius of the tunnel and of the dome.
const RADIUS: f32 = 2.0;
/// How far the vertices of the tunnel and the dome may stray from [`RADIUS`].
const ROUGHNESS: f32 = 0.18;
/// The ground's half width.
const GROUND: f32 = 60.0;
const MATERIALS: &str = "newmtl wall\nKd 0.6 0.55 0.5\nnewmtl ground\nKd 0.3 0.4 0.2\nnewmtl lamp\nKd 0 0 0\nKe 6 4 2";

/// One variant of the level. All variants should get the same light.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// Scene units in one metre.
    pub scale: f64,
    pub origin: DVec3,
    /// Adds a crate a kilometre away.
    pub stray: bool,
    /// Builds the house of panels that are doubled, wound either way, and overlap or leave cracks.
    pub from_a_kit: bool,
}

pub type Points = Vec<(Vec3, Vec3)>;

fn from_house(point: Vec3) -> Vec3 {
    Quat::from_rotation_y(HOUSE_YAW) * point
}

impl Level {
    pub const TIDY: Self = Self { scale: 1.0, origin: DVec3::ZERO, stray: false, from_a_kit: false };

    fn to_world(self, point: Vec3) -> DVec3 {
        self.origin + self.scale * point.as_dvec3()
    }

    fn face(self, material: &str, corners: &[Vec3]) -> String {
        let mut text = format!("usemtl {material}\n");
        for DVec3 { x, y, z } in corners.iter().map(|&corner| self.to_world(corner)) {
            text += &format!("v {x} {y} {z}\n");
        }
        text + "f" + &(1..=corners.len()).rev().map(|back| format!(" -{back}")).collect::<String>() + "\n"
    }

    /// A wall from `corner` along `u` and `v`, in the house's space.
    fn wall(self, corner: Vec3, u: Vec3, v: Vec3, random: &mut Random) -> String {
        const CRACK: f32 = 0.0005;
        const OVERLAP: f32 = 0.05;
        const PANELS: usize = 4;
        let panel = |corner: Vec3, u: Vec3, v: Vec3| {
            self.face("wall", &[corner, corner + u, corner + u + v, corner + v].map(from_house))
        };
        if !self.from_a_kit {
            return panel(corner, u, v);
        }
        let mut text = String::new();
        for number in 0..PANELS {
            let start = corner + u * (number as f32 / PANELS as f32);
            let extra = if number == 1 { OVERLAP } else { -CRACK };
            let along = u / PANELS as f32 + extra * u.normalize();
            text += &if random.next() < 0.5 { panel(start, along, v) } else { panel(start, v, along) };
            if random.next() < 0.3 {
                text += &panel(start, v, along);
            }
        }
        text
    }

    fn house(self) -> String {
        let random = &mut Random(7);
        let Vec3 { x, y, z } = HOUSE;
        let up = 2.0 * y * Vec3::Y;
        let across = 2.0 * z * Vec3::Z;
        let along = 2.0 * x * Vec3::X;
        let beside_door = (z - DOOR_HALF_WIDTH) * Vec3::Z;
        let walls = [
            (Vec3::new(-x, 0.0, -z), along, up),
            (Vec3::new(-x, 0.0, z), along, up),
            (Vec3::new(-x, 2.0 * y, -z), along, across),
            (Vec3::new(0.0, 0.0, -z), across, up),
            (Vec3::new(x, 0.0, -z), across, up),
            (Vec3::new(-x, 0.0, -z), beside_door, up),
            (Vec3::new(-x, 0.0, DOOR_HALF_WIDTH), beside_door, up),
            (
                Vec3::new(-x, DOOR_HEIGHT, -DOOR_HALF_WIDTH),
                2.0 * DOOR_HALF_WIDTH * Vec3::Z,
                (2.0 * y - DOOR_HEIGHT) * Vec3::Y,
            ),
        ];
        walls.into_iter().map(|(corner, u, v)| self.wall(corner, u, v, random)).collect()
    }

    /// The triangles between the nodes of a lattice with this many cells along its two axes.
    fn rough(cells: [usize; 2], node: impl Fn(usize, usize) -> Vec3) -> Vec<[Vec3; 3]> {
        let mut triangles = Vec::new();
        for i in 0..cells[0] {
            for j in 0..cells[1] {
                let [a, b, c, d] = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
                triangles.extend([[a, b, c], [a, c, d]]);
            }
        }
        triangles.retain(|[a, b, c]| (b - a).cross(c - a).length() > 1e-6);
        triangles
    }

    fn bumpy_radius(i: usize, j: usize) -> f32 {
        let mut random = Random((1000 * i + j) as u64 * 0x9e37_79b9);
        random.next();
        RADIUS + ROUGHNESS * (2.0 * random.next() - 1.0)
    }

    /// The tunnel, like the dome, reaches a little into the ground.
    fn tunnel() -> Vec<[Vec3; 3]> {
        Self::rough([24, 16], |i, j| {
            let way = Quat::from_rotation_x(-0.1 + (PI + 0.2) * j as f32 / 16.0) * Vec3::NEG_Z;
            TUNNEL_CENTER + TUNNEL_HALF_LENGTH * (i as f32 / 12.0 - 1.0) * Vec3::X + Self::bumpy_radius(i, j) * way
        })
    }

    fn dome() -> Vec<[Vec3; 3]> {
        Self::rough([8, 24], |ring, step| {
            let step = if ring == 0 { 0 } else { step % 24 };
            let way =
                Quat::from_rotation_y(step as f32 * PI / 12.0) * Quat::from_rotation_z(0.21 * ring as f32) * Vec3::Y;
            DOME_CENTER + Self::bumpy_radius(ring, step) * way
        })
    }

    /// A folder that holds the level as the scene file `a.toml`, whose last lines are `rest`.
    pub fn folder(self, rest: &str) -> Folder {
        let flat = |material, center: Vec3, half: f32| {
            let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
            self.face(material, &corners.map(|(x, z)| center + half * Vec3::new(x, 0.0, z)))
        };
        let mut obj = format!("mtllib a.mtl\n{}{}", flat("ground", Vec3::ZERO, GROUND), self.house());
        obj += &flat("lamp", TUNNEL_CENTER + 1.6 * Vec3::Y, 0.4);
        obj.extend(Self::tunnel().iter().chain(&Self::dome()).map(|triangle| self.face("wall", triangle)));
        if self.stray {
            obj += &flat("wall", Vec3::new(700.0, -300.0, 650.0), 0.5);
        }
        let toml = format!(
            "mesh = [{{path = 'a.obj'}}]\nenvironment.color = [0.6, 0.8, 1.2]\n\
             light = [{{kind = 'sun', direction = [-0.3, -0.8, 0.4], irradiance = [4, 3.6, 3]}}]\n{rest}"
        );
        Folder::with(&[("a.obj", &obj), ("a.mtl", MATERIALS), ("a.toml", &toml)])
    }

    /// Runs `sample` on points that are given in the coordinates of [`Self::TIDY`].
    pub fn sample(self, folder: &Folder, arguments: &str, points: &[(Vec3, Vec3)]) -> Vec<Vec3> {
        let in_world: Vec<_> = points.iter().map(|&(position, normal)| (self.to_world(position), normal)).collect();
        folder.sample_far(arguments, &in_world)
    }

    /// Points in the air, on the floor and on the walls of the house's room whose x has the sign of `side`.
    fn in_room(side: f32, count: usize) -> Points {
        let low = Vec3::new(0.02, 0.02, 0.02 - HOUSE.z);
        let high = Vec3::new(HOUSE.x, 2.0 * HOUSE.y, HOUSE.z) - 0.02;
        let mirror = Vec3::new(side, 1.0, 1.0);
        let place = |(number, (position, normal)): (usize, (Vec3, Vec3))| {
            let (position, normal) = match number % 5 {
                0 => (position.with_y(0.0), Vec3::Y),
                1 => (position.with_x(0.0), Vec3::X),
                2 => (position.with_z(HOUSE.z), Vec3::NEG_Z),
                _ => (position, normal),
            };
            (from_house(mirror * position), from_house(mirror * normal))
        };
        Random(1).points(count, low, high).into_iter().enumerate().map(place).collect()
    }

    /// Points all over the sealed room, and on every inner face of the dome.
    pub fn sealed_points() -> Points {
        let inner_face = |[a, b, c]: [Vec3; 3]| {
            let center = (a + b + c) / 3.0;
            let normal = (b - a).cross(c - a).normalize();
            (center, normal * (DOME_CENTER - center).dot(normal).signum())
        };
        let in_dome = Random(2).points(200, DOME_CENTER + Vec3::new(-1.0, 0.02, -1.0), DOME_CENTER + 1.0);
        let on_dome = Self::dome().into_iter().map(inner_face).filter(|(center, _)| center.y > 0.02);
        [Self::in_room(1.0, 1000), in_dome, on_dome.collect()].concat()
    }

    /// Points in the air of the living room and of the tunnel, away from the door and the lamp.
    pub fn air_points() -> Points {
        let in_room = Random(3).points(24, Vec3::new(-1.8, 0.3, -1.6), Vec3::new(-0.3, 2.4, 1.6));
        let in_tunnel =
            Random(4).points(24, TUNNEL_CENTER + Vec3::new(1.5, 0.3, -1.0), TUNNEL_CENTER + Vec3::new(4.5, 1.2, 1.0));
        in_room.into_iter().map(|(position, normal)| (from_house(position), normal)).chain(in_tunnel).collect()
    }

    /// The ends of straight lines through open air: in at the door, around the house, and along the tunnel's wall.
    pub fn flights() -> Vec<[Vec3; 2]> {
        let mut flights = vec![[Vec3::new(-3.1, 1.0, -3.5), Vec3::new(-3.02, 2.9, 3.0)].map(from_house)];
        for (step, _) in Random(5).points(6, -Vec3::ONE, Vec3::ONE) {
            let in_door = Vec3::new(-HOUSE.x, 1.0 + 0.9 * step.y, 0.55 * step.z);
            let way = Vec3::new(2.8, 0.0, step.x);
            flights.push([in_door - way, in_door + way].map(from_house));
            let near_wall = (RADIUS - ROUGHNESS - 0.05) * (Quat::from_rotation_x(1.4 * step.x) * Vec3::Y);
            flights.push([-6.0, -1.0].map(|x| TUNNEL_CENTER + near_wall + x * Vec3::X));
        }
        flights
    }
}
