// Sums the pack's light groups into the records that the look-up reads.

shader_type canvas_item;
render_mode blend_disabled, unshaded;

#include "generated/mix.gdshaderinc"

void fragment() {
	COLOR = tetraprobe_mixed_pixel(uvec2(FRAGCOORD.xy));
}
