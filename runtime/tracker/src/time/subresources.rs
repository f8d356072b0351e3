//! The numbering of an image's subresources, and what a layout means for each aspect.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use tephrite_tables::formats::{PLANES, format_index};

use super::ranges::Span;
use crate::prelude::*;

type Aspects = vk::ImageAspectFlags;
type Layout = vk::ImageLayout;

/// A cell's number has the index of its aspect's bit from here up, so that no range spans two aspects.
const ASPECT_SHIFT: u32 = 56;
const PLANE_BITS: u32 = 0b111 << 4;
/// No device has more, and a create info that asks for more has been reported.
const MAX_LEVELS: u32 = 64;

/// Subresources as a command names them. The counts may be `VK_REMAINING_*`.
#[derive(Clone, Copy)]
pub struct Part {
    pub aspects: Aspects,
    pub levels: (u32, u32),
    pub layers: (u32, u32),
}

impl From<&vk::ImageSubresourceRange> for Part {
    #[inline]
    fn from(range: &vk::ImageSubresourceRange) -> Self {
        let (levels, layers) = ((range.base_mip_level, range.level_count), (range.base_array_layer, range.layer_count));
        Self { aspects: range.aspect_mask, levels, layers }
    }
}

impl From<&vk::ImageSubresourceLayers> for Part {
    #[inline]
    fn from(one: &vk::ImageSubresourceLayers) -> Self {
        Self { aspects: one.aspect_mask, levels: (one.mip_level, 1), layers: (one.base_array_layer, one.layer_count) }
    }
}

/// The subresources of an image that have a layout of their own.
#[derive(Clone, Copy)]
pub struct Shape {
    aspects: u32,
    levels: u32,
    layers: u32,
    /// A view of it may take its slices for layers, but they share one layout.
    is_volume: bool,
}

impl Shape {
    /// None for an image whose layouts may change unseen.
    #[inline]
    pub fn of(image: &Record<vk::Image>) -> Option<Self> {
        let info = image.facts.info::<vk::ImageCreateInfo>().filter(|_| !image.state.is_aliased.load(Relaxed))?;
        let mut aspects = crate::facts::aspects(info.format).as_raw();
        if info.flags.contains(vk::ImageCreateFlags::DISJOINT) {
            let planes = PLANES[format_index(info.format.as_raw())?];
            aspects = if planes > 1 { ((1 << planes) - 1) << 4 } else { aspects };
        }
        let (levels, is_volume) = (info.mip_levels.min(MAX_LEVELS), info.image_type == vk::ImageType::TYPE_3D);
        Some(Self { aspects, levels, layers: info.array_layers, is_volume })
    }

    pub fn aspects(self) -> Aspects {
        Aspects::from_raw(self.aspects)
    }

    pub fn is_volume(self) -> bool {
        self.is_volume
    }

    /// The layers of a part that the image has.
    pub fn layers(self, part: Part) -> Range<u32> {
        if self.is_volume { 0..1 } else { clamp(part.layers, self.layers) }
    }

    /// Calls `visit` with the cells of a part: one span for each aspect, if it has all layers.
    #[inline]
    pub fn spans(self, part: Part, mut visit: impl FnMut(Span)) {
        let (asked, color) = (part.aspects.as_raw(), Aspects::COLOR.as_raw());
        // The colour aspect stands for all planes, and planes that share their memory share a layout.
        let planes = if asked & color != 0 { PLANE_BITS } else { 0 };
        let mut aspects = (asked | planes | if asked & PLANE_BITS != 0 { color } else { 0 }) & self.aspects;
        let (levels, layers) = (clamp(part.levels, self.levels), self.layers(part));
        while aspects != 0 && !levels.is_empty() && !layers.is_empty() {
            let aspect = u64::from(aspects.trailing_zeros()) << ASPECT_SHIFT;
            let cell = |level: u32, layer: u32| aspect + u64::from(level) * u64::from(self.layers) + u64::from(layer);
            if layers == (0..self.layers) {
                visit(cell(levels.start, 0)..cell(levels.end, 0));
            } else {
                levels.clone().for_each(|level| visit(cell(level, layers.start)..cell(level, layers.end)));
            }
            aspects &= aspects - 1;
        }
    }

    /// Which subresource a cell is; none if the image has only one.
    pub fn words(self, cell: u64) -> Option<String> {
        let (index, layers) = (cell & ((1 << ASPECT_SHIFT) - 1), u64::from(self.layers.max(1)));
        let aspect = ["colour", "depth", "stencil", "metadata", "plane 0", "plane 1", "plane 2"];
        let parts = [
            aspect
                .get((cell >> ASPECT_SHIFT) as usize)
                .filter(|_| !self.aspects.is_power_of_two())
                .map(|it| format!("the {it} aspect")),
            (self.levels > 1).then(|| format!("mip level {}", index / layers)),
            (self.layers > 1).then(|| format!("layer {}", index % layers)),
        ];
        Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", ")).filter(|words| !words.is_empty())
    }
}

#[inline]
fn clamp((first, count): (u32, u32), all: u32) -> Range<u32> {
    first.min(all)..first.saturating_add(count).min(all)
}

/// The aspect of a cell.
#[inline]
pub fn aspect(cell: u64) -> Aspects {
    Aspects::from_raw(1_u32.checked_shl((cell >> ASPECT_SHIFT) as u32).unwrap_or(0))
}

/// The generic form of a layout for one aspect; none if the layout is about the other aspect alone.
fn meaning(aspect: Aspects, layout: Layout) -> Option<Layout> {
    let (written, read) = (Some(Layout::ATTACHMENT_OPTIMAL), Some(Layout::READ_ONLY_OPTIMAL));
    let (depth, stencil) = match layout {
        Layout::COLOR_ATTACHMENT_OPTIMAL if aspect != Aspects::DEPTH && aspect != Aspects::STENCIL => return written,
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL => (written, written),
        Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL => (read, read),
        Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL => (read, written),
        Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL => (written, read),
        Layout::DEPTH_ATTACHMENT_OPTIMAL => (written, None),
        Layout::DEPTH_READ_ONLY_OPTIMAL => (read, None),
        Layout::STENCIL_ATTACHMENT_OPTIMAL => (None, written),
        Layout::STENCIL_READ_ONLY_OPTIMAL => (None, read),
        _ => return Some(layout),
    };
    match aspect {
        Aspects::DEPTH => depth,
        Aspects::STENCIL => stencil,
        _ => Some(layout),
    }
}

/// Whether two layouts may mean the same for a cell.
#[inline]
pub fn same_layout(cell: u64, a: Layout, b: Layout) -> bool {
    a == b || mean_the_same(aspect(cell), a, b)
}

fn mean_the_same(aspect: Aspects, a: Layout, b: Layout) -> bool {
    let for_shaders = [Layout::READ_ONLY_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL];
    let meanings = meaning(aspect, a).zip(meaning(aspect, b));
    meanings.is_none_or(|(a, b)| a == b) || (for_shaders.contains(&a) && for_shaders.contains(&b))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans(shape: Shape, aspects: Aspects, levels: (u32, u32), layers: (u32, u32)) -> Vec<(u64, u64)> {
        let mut all = Vec::new();
        shape.spans(Part { aspects, levels, layers }, |span| all.push((span.start, span.end)));
        all
    }

    #[test]
    fn a_whole_image_is_one_span_and_nothing_lies_outside_it() {
        let shape = Shape { aspects: 1, levels: 3, layers: 4, is_volume: false };
        assert_eq!(spans(shape, Aspects::COLOR, (0, u32::MAX), (0, u32::MAX)), [(0, 12)]);
        assert_eq!(spans(shape, Aspects::COLOR, (1, 9), (3, u32::MAX)), [(7, 8), (11, 12)]);
        assert_eq!(spans(shape, Aspects::PLANE_1, (0, 1), (0, 4)), [(0, 4)]);
        assert_eq!(spans(shape, Aspects::DEPTH, (0, 1), (0, 1)), []);
        assert_eq!(spans(shape, Aspects::COLOR, (3, 1), (0, 1)), []);
        assert_eq!(shape.words(7).unwrap(), "mip level 1, layer 3");
        let volume = Shape { layers: 1, is_volume: true, ..shape };
        assert_eq!(spans(volume, Aspects::COLOR, (1, 1), (5, 2)), [(1, 2)]);
    }

    #[test]
    fn layouts_are_compared_by_what_they_mean_for_the_aspect() {
        let mixed = Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL;
        assert!(mean_the_same(Aspects::DEPTH, mixed, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL));
        assert!(!mean_the_same(Aspects::STENCIL, mixed, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL));
        assert!(mean_the_same(Aspects::STENCIL, mixed, Layout::ATTACHMENT_OPTIMAL));
        assert!(mean_the_same(Aspects::COLOR, Layout::READ_ONLY_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL));
        assert!(!mean_the_same(Aspects::COLOR, Layout::GENERAL, Layout::COLOR_ATTACHMENT_OPTIMAL));
        assert!(!mean_the_same(Aspects::DEPTH, Layout::DEPTH_READ_ONLY_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL));
    }
}
