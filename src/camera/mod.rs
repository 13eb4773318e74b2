//! The scene as a camera sees it: where a camera or a walker can stand, the exposure, and the path-traced picture.
//!
//! `framing` chooses a scene's first view. It tells an object from a place by its `exterior` and its `floors`, and then
//! takes one of the `views` of it, or a `vantage` at eye height. `tracer` follows the rays of a camera, for the
//! reference picture, for the `exposure`, and to explain a picture's `darkness`.

mod darkness;
mod exposure;
mod exterior;
pub mod floors;
pub mod framing;
pub mod tracer;
pub mod vantage;
mod views;

use std::sync::Arc;

use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::mix::Mix;
use tetraprobe_scene::{Scene, Viewpoint};

/// A tracer for the same scene under `mix`, or else under the default mix. The new scene has no layers. It keeps the
/// camera that is chosen for the old one, so that the view does not depend on the mix.
pub fn under_mix(tracer: Arc<Tracer>, mix: Option<&Mix>) -> Result<Arc<Tracer>> {
    if mix.is_none() && !tracer.scene.groups.has_layers() {
        return Ok(tracer);
    }
    let scene = tracer.scene.mixed(mix.unwrap_or(&Mix::default()))?;
    let viewpoint = Viewpoint::Given(framing::camera_for(&tracer));
    Ok(tracer.relit(&Scene { viewpoint, ..scene }).into())
}
