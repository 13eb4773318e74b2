//! The scene as a camera sees it: where a camera or a walker can stand, the exposure, and the path-traced picture.

mod darkness;
mod exposure;
mod exterior;
pub mod floors;
pub mod framing;
pub mod tracer;
pub mod vantage;

use std::sync::Arc;

use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::mix::Mix;
use tetraprobe_scene::{Scene, Viewpoint};

/// The tracer's scene under `mix`, or the default one, without layers. Its camera stays where it is under any mix.
pub fn under_mix(tracer: Arc<Tracer>, mix: Option<&Mix>) -> Result<Arc<Tracer>> {
    if mix.is_none() && !tracer.scene.groups.has_layers() {
        return Ok(tracer);
    }
    let scene = tracer.scene.mixed(mix.unwrap_or(&Mix::default()))?;
    Ok(tracer.relit(&Scene { viewpoint: Viewpoint::Given(framing::camera_for(&tracer)), ..scene }).into())
}
