// Empties the viewport alone. A pass can only clear a whole target.

#include "fullscreen.wgsl"

@fragment
fn fragment() -> @location(0) vec4f {
    return vec4f(0.0);
}
