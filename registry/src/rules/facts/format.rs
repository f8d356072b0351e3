//! Facts of formats that follow from the XML.

use std::hash::{Hash, Hasher};

use crate::Registry;
use crate::model::{Format, Plane};

/// A column of the table of formats. It is unknown for a format that the XML does not describe.
#[derive(Clone, Copy, Debug)]
pub struct FormatFact {
    /// Its name in rules.
    pub name: &'static str,
    /// The C type of its values.
    pub ty: &'static str,
    compute: fn(&Registry, &Format) -> Option<u32>,
    /// Its value for `VK_FORMAT_UNDEFINED`.
    undefined: Option<u32>,
}

impl PartialEq for FormatFact {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for FormatFact {}

impl Hash for FormatFact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

type Compute = fn(&Registry, &Format) -> Option<u32>;

/// A condition, which is false of `VK_FORMAT_UNDEFINED`.
const fn test(name: &'static str, compute: Compute) -> FormatFact {
    FormatFact { name, ty: "bool", compute, undefined: Some(0) }
}

const fn number(name: &'static str, compute: Compute) -> FormatFact {
    FormatFact { name, ty: "uint32_t", compute, undefined: None }
}

const fn format(name: &'static str, compute: Compute) -> FormatFact {
    FormatFact { name, ty: "VkFormat", compute, undefined: None }
}

fn bits(format: &Format, component: &str) -> Option<u32> {
    format.components.iter().find(|it| it.name == component).map_or(Some(0), |it| it.bits)
}

fn has(format: &Format, component: &str) -> bool {
    format.components.iter().any(|it| it.name == component)
}

/// Whether the first component, which is depth in a combined format, has one of these numeric formats.
fn numeric(format: &Format, kinds: &[&str]) -> Option<u32> {
    Some(kinds.contains(&format.components.first()?.numeric_format.as_str()).into())
}

fn plane(format: &Format, index: usize) -> Option<&Plane> {
    format.planes.get(index)
}

fn plane_format(registry: &Registry, format: &Format, index: usize) -> Option<u32> {
    registry.enumerant(&plane(format, index)?.compatible)?.1.value.try_into().ok()
}

/// A class is known by the value of its first format.
fn class(registry: &Registry, format: &Format) -> Option<u32> {
    let (name, _) = registry.formats.iter().find(|(_, other)| other.class == format.class)?;
    registry.enumerant(name)?.1.value.try_into().ok()
}

impl FormatFact {
    /// Every such fact.
    pub const ALL: &[FormatFact] = &[
        test("hasDepth", |_, f| Some(has(f, "D").into())),
        test("hasStencil", |_, f| Some(has(f, "S").into())),
        test("hasRed", |_, f| Some(has(f, "R").into())),
        test("hasGreen", |_, f| Some(has(f, "G").into())),
        test("hasBlue", |_, f| Some(has(f, "B").into())),
        test("hasAlpha", |_, f| Some(has(f, "A").into())),
        test("isDepthStencil", |_, f| Some((has(f, "D") || has(f, "S")).into())),
        test("isColor", |_, f| Some((!has(f, "D") && !has(f, "S")).into())),
        test("isCompressed", |_, f| Some(f.compressed.is_some().into())),
        test("isMultiPlanar", |_, f| Some((f.planes.len() > 1).into())),
        test("isPacked", |_, f| Some(f.packed.is_some().into())),
        test("needsYcbcr", |_, f| Some(f.chroma.is_some().into())),
        test("isUint", |_, f| numeric(f, &["UINT"])),
        test("isSint", |_, f| numeric(f, &["SINT"])),
        test("isUnorm", |_, f| numeric(f, &["UNORM"])),
        test("isSnorm", |_, f| numeric(f, &["SNORM"])),
        test("isSrgb", |_, f| numeric(f, &["SRGB"])),
        test("isFloat", |_, f| numeric(f, &["SFLOAT", "UFLOAT"])),
        test("isScaled", |_, f| numeric(f, &["USCALED", "SSCALED"])),
        number("planeCount", |_, f| Some(f.planes.len().max(1) as u32)),
        number("componentCount", |_, f| Some(f.components.len() as u32)),
        number("blockSize", |_, f| Some(f.block_size)),
        number("blockWidth", |_, f| Some(f.block_extent[0])),
        number("blockHeight", |_, f| Some(f.block_extent[1])),
        number("blockDepth", |_, f| Some(f.block_extent[2])),
        number("texelsPerBlock", |_, f| Some(f.texels_per_block)),
        number("packedBits", |_, f| Some(f.packed.unwrap_or(0))),
        number("componentBits", |_, f| f.components.iter().map(|it| it.bits).max()?),
        number("chroma", |_, f| Some(f.chroma.unwrap_or(0))),
        number("depthBits", |_, f| bits(f, "D")),
        number("stencilBits", |_, f| bits(f, "S")),
        number("plane1WidthDivisor", |_, f| Some(plane(f, 1)?.width_divisor)),
        number("plane1HeightDivisor", |_, f| Some(plane(f, 1)?.height_divisor)),
        number("plane2WidthDivisor", |_, f| Some(plane(f, 2)?.width_divisor)),
        number("plane2HeightDivisor", |_, f| Some(plane(f, 2)?.height_divisor)),
        format("class", class),
        format("plane0Format", |r, f| plane_format(r, f, 0)),
        format("plane1Format", |r, f| plane_format(r, f, 1)),
        format("plane2Format", |r, f| plane_format(r, f, 2)),
    ];

    /// Its value for the format with this canonical name.
    pub fn of(&self, registry: &Registry, format: &str) -> Option<u32> {
        match registry.formats.get(format) {
            Some(format) => (self.compute)(registry, format),
            None => self.undefined.filter(|_| format == "VK_FORMAT_UNDEFINED"),
        }
    }
}
