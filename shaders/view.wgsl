// A camera, or one face of a light's shadow map.

#declare View

@group(0) @binding(0) var<uniform> view: View;

fn to_clip(position: vec3f) -> vec4f {
    return view.clip_from_world * vec4f(position - view.eye.xyz, 1.0);
}
