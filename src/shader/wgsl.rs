//! Rust's values and structs, written as WGSL.

use glam::{Vec2, Vec3};
use tetraprobe_probes::packed::{SharedStruct, Texel};

pub trait Literal {
    fn wgsl(&self) -> String;
}

impl Literal for bool {
    fn wgsl(&self) -> String {
        self.to_string()
    }
}

impl Literal for u32 {
    fn wgsl(&self) -> String {
        format!("{self}u")
    }
}

impl Literal for f32 {
    fn wgsl(&self) -> String {
        format!("{self:?}f")
    }
}

impl Literal for Vec2 {
    fn wgsl(&self) -> String {
        format!("vec2f({})", list(&self.to_array()))
    }
}

impl Literal for Vec3 {
    fn wgsl(&self) -> String {
        format!("vec3f({})", list(&self.to_array()))
    }
}

impl<T: Literal, const N: usize> Literal for [T; N] {
    fn wgsl(&self) -> String {
        format!("array({})", list(self))
    }
}

fn list(values: &[impl Literal]) -> String {
    values.iter().map(Literal::wgsl).collect::<Vec<_>>().join(", ")
}

pub fn constant(name: &str, value: impl Literal) -> String {
    format!("const {name} = {};\n", value.wgsl())
}

pub fn structure<T: SharedStruct>() -> String {
    let fields: String = T::FIELDS.iter().map(|field| format!("    {}: {},\n", field.name, field.wgsl_type)).collect();
    format!("struct {} {{\n{fields}}}\n", T::NAME)
}

/// A function called `name` that makes a `T` from its texels. No field may be larger than a texel.
pub fn unpacker<T: SharedStruct>(name: &str) -> String {
    let parameters: Vec<String> = (0..T::TEXELS).map(|texel| format!("texel_{texel}: vec4u")).collect();
    let mut values = Vec::new();
    for field in T::FIELDS {
        let texel = field.offset / size_of::<Texel>();
        let first_word = field.offset % size_of::<Texel>() / size_of::<u32>();
        let words = format!("texel_{texel}.{}", &"xyzw"[first_word..][..field.size / size_of::<u32>()]);
        let is_unsigned = matches!(field.wgsl_type, "u32" | "vec3u");
        values.push(if is_unsigned { words } else { format!("bitcast<{}>({words})", field.wgsl_type) });
    }
    let kind = T::NAME;
    format!("fn {name}({}) -> {kind} {{\n    return {kind}({});\n}}\n", parameters.join(", "), values.join(", "))
}
