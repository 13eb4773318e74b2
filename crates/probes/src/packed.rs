//! Data that Rust writes and shaders read.
//!
//! `shared_struct!` defines a struct once. The root crate's `shader` module writes its WGSL, with the same field names.

use bytemuck::Pod;
use glam::{Mat4, UVec3, Vec2, Vec3, Vec4};

/// Four 32-bit words. Every table that a look-up reads is a list of these.
pub type Texel = [u32; 4];

/// The bits of each signed component of a normal in the geometry buffer.
pub const NORMAL_BITS: u32 = 10;
/// A probe pass leaves its irradiance as three floats without this many low bits, in two words. That keeps a float's
/// range and sign, and a precision beyond a half's. Blue lies in the bits that red and green leave spare.
pub const SPARE_BITS: u32 = 11;

/// Four words to a texel, and the last texel filled up with zeros.
pub fn texels_of_words(mut words: Vec<u32>) -> Vec<Texel> {
    words.resize(words.len().next_multiple_of(4), 0);
    words.as_chunks().0.to_vec()
}

/// A type that WGSL has too.
pub trait WgslType {
    const NAME: &str;
    /// The type's alignment in bytes, by WGSL's rules.
    const ALIGNMENT: usize;
}

macro_rules! wgsl_types {
    ($($rust:ty => $name:literal, $alignment:literal;)*) => {$(
        impl WgslType for $rust {
            const NAME: &str = $name;
            const ALIGNMENT: usize = $alignment;
        }
    )*};
}

wgsl_types! {
    f32 => "f32", 4;
    i32 => "i32", 4;
    u32 => "u32", 4;
    Vec2 => "vec2f", 8;
    Vec3 => "vec3f", 16;
    UVec3 => "vec3u", 16;
    Vec4 => "vec4f", 16;
    Mat4 => "mat4x4f", 16;
    [Vec4; 6] => "array<vec4f, 6>", 16;
}

/// One field of a [`SharedStruct`].
pub struct Field {
    pub name: &'static str,
    pub wgsl_type: &'static str,
    /// Bytes from the start of the struct.
    pub offset: usize,
    /// The field's size in bytes.
    pub size: usize,
}

/// A struct that has the same layout in Rust and in WGSL.
pub trait SharedStruct: Pod {
    const NAME: &str;
    const FIELDS: &[Field];
    /// The texels that the struct takes in a table.
    const TEXELS: usize = size_of::<Self>() / size_of::<Texel>();

    fn texels(&self) -> &[Texel] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }
}

/// Defines a struct that shaders read. It does not compile unless WGSL would lay its fields out as Rust does.
#[doc(hidden)]
#[macro_export]
macro_rules! shared_struct {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $kind:ty,)*
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        $visibility struct $name {
            $($(#[$field_attribute])* $field_visibility $field: $kind,)*
        }

        impl $crate::packed::SharedStruct for $name {
            const NAME: &str = stringify!($name);
            const FIELDS: &[$crate::packed::Field] = &[$($crate::packed::Field {
                name: stringify!($field),
                wgsl_type: <$kind as $crate::packed::WgslType>::NAME,
                offset: std::mem::offset_of!($name, $field),
                size: size_of::<$kind>(),
            },)*];
        }

        const _: () = {$(
            let alignment = <$kind as $crate::packed::WgslType>::ALIGNMENT;
            assert!(std::mem::offset_of!($name, $field).is_multiple_of(alignment), "WGSL would pad before a field");
            assert!(size_of::<$name>().is_multiple_of(alignment), "WGSL would pad the struct's end");
        )*};
    };
}
pub use shared_struct;
