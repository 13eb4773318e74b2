//! As much of Embree 3's C interface as single rays against one triangle mesh need.

use std::ffi::{c_char, c_void};
use std::ptr::null;

use glam::Vec3;

use crate::{Ray, Tracer};

type Handle = *mut c_void;

const TRIANGLE_GEOMETRY: u32 = 0;
const ROBUST_SCENE: u32 = 1 << 2;
/// A buffer's type and format.
const INDICES: (u32, u32) = (0, 0x5003);
const VERTICES: (u32, u32) = (1, 0x9003);
const NO_ID: u32 = u32::MAX;

#[repr(C)]
struct Context {
    flags: u32,
    filter: *const c_void,
    instance: u32,
}

#[repr(C, align(16))]
struct RayHit {
    origin: [f32; 3],
    near: f32,
    direction: [f32; 3],
    time: f32,
    far: f32,
    mask: u32,
    id_and_flags: [u32; 2],
    normal_and_uv: [f32; 5],
    /// Of the triangle, the geometry and the instance.
    ids: [u32; 3],
}

#[link(name = "embree3")]
unsafe extern "C" {
    fn rtcNewDevice(config: *const c_char) -> Handle;
    fn rtcReleaseDevice(device: Handle);
    fn rtcNewScene(device: Handle) -> Handle;
    fn rtcSetSceneFlags(scene: Handle, flags: u32);
    fn rtcCommitScene(scene: Handle);
    fn rtcReleaseScene(scene: Handle);
    fn rtcNewGeometry(device: Handle, kind: u32) -> Handle;
    fn rtcSetNewGeometryBuffer(mesh: Handle, kind: u32, slot: u32, format: u32, stride: usize, count: usize) -> Handle;
    fn rtcCommitGeometry(mesh: Handle);
    fn rtcAttachGeometry(scene: Handle, mesh: Handle) -> u32;
    fn rtcReleaseGeometry(mesh: Handle);
    fn rtcIntersect1(scene: Handle, context: *mut Context, ray: *mut RayHit);
    fn rtcOccluded1(scene: Handle, context: *mut Context, ray: *mut RayHit);
}

pub struct Embree {
    scene: Handle,
}

impl Embree {
    /// A robust scene is watertight, as tetraprobe's is.
    pub fn new(triangles: &[[Vec3; 3]], is_robust: bool) -> Self {
        let vertices = triangles.as_flattened();
        let indices: Vec<u32> = (0..vertices.len() as u32).collect();
        // SAFETY: each buffer is made for, and filled with, so many items of 12 bytes. The scene holds on to the
        // device.
        unsafe {
            let device = rtcNewDevice(null());
            assert!(!device.is_null(), "Embree did not start");
            let scene = rtcNewScene(device);
            let mesh = rtcNewGeometry(device, TRIANGLE_GEOMETRY);
            let buffer = |(kind, format), count| rtcSetNewGeometryBuffer(mesh, kind, 0, format, 12, count);
            buffer(VERTICES, vertices.len()).cast::<Vec3>().copy_from(vertices.as_ptr(), vertices.len());
            buffer(INDICES, triangles.len()).cast::<u32>().copy_from(indices.as_ptr(), indices.len());
            rtcCommitGeometry(mesh);
            rtcAttachGeometry(scene, mesh);
            rtcReleaseGeometry(mesh);
            rtcSetSceneFlags(scene, if is_robust { ROBUST_SCENE } else { 0 });
            rtcCommitScene(scene);
            rtcReleaseDevice(device);
            Self { scene }
        }
    }

    fn cast(&self, ray: &Ray, function: unsafe extern "C" fn(Handle, *mut Context, *mut RayHit)) -> RayHit {
        let mut context = Context { flags: 0, filter: null(), instance: NO_ID };
        let mut query = RayHit {
            origin: ray.origin.into(),
            near: 0.0,
            direction: ray.direction.into(),
            time: 0.0,
            far: ray.length,
            mask: u32::MAX,
            id_and_flags: [0; 2],
            normal_and_uv: [0.0; 5],
            ids: [NO_ID; 3],
        };
        // SAFETY: the scene is committed, and both structs have Embree's layout.
        unsafe { function(self.scene, &mut context, &mut query) };
        query
    }
}

impl Tracer for Embree {
    fn nearest(&self, ray: &Ray) -> Option<f32> {
        let found = self.cast(ray, rtcIntersect1);
        (found.ids[1] != NO_ID).then_some(found.far)
    }

    fn is_blocked(&self, ray: &Ray) -> bool {
        self.cast(ray, rtcOccluded1).far < 0.0
    }
}

impl Drop for Embree {
    fn drop(&mut self) {
        // SAFETY: this is the only reference to it.
        unsafe { rtcReleaseScene(self.scene) };
    }
}
