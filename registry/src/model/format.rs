//! Facts about formats and synchronization.

/// The layout of a `VkFormat`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Format {
    /// The canonical enumerant.
    pub name: String,
    /// Its compatibility class.
    pub class: String,
    /// Bytes in a texel block.
    pub block_size: u32,
    /// Texels in a block.
    pub texels_per_block: u32,
    /// Width, height and depth of a block.
    pub block_extent: [u32; 3],
    /// For a packed format, the bits of the word that holds the components.
    pub packed: Option<u32>,
    /// The compression scheme, such as `BC`.
    pub compressed: Option<String>,
    /// The chroma subsampling: 420, 422 or 444.
    pub chroma: Option<u32>,
    /// The components in order.
    pub components: Vec<Component>,
    /// The planes of a multi-planar format.
    pub planes: Vec<Plane>,
}

/// A component of a format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Component {
    /// `R`, `G`, `B`, `A`, `D` or `S`.
    pub name: String,
    /// Its width; none in a compressed format.
    pub bits: Option<u32>,
    /// Such as `UNORM` or `SFLOAT`.
    pub numeric_format: String,
    /// The plane that holds it.
    pub plane: Option<u32>,
}

/// A plane of a multi-planar format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plane {
    /// How many times narrower than the image it is.
    pub width_divisor: u32,
    /// How many times lower than the image it is.
    pub height_divisor: u32,
    /// The single-plane format that it is compatible with.
    pub compatible: String,
}

/// A pipeline stage.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SyncStage {
    /// The `VkQueueFlagBits` enumerants of which a queue needs one; empty if any queue will do.
    pub queues: Vec<String>,
    /// The stages that it stands for.
    pub equivalent: Vec<String>,
}

/// A kind of memory access.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SyncAccess {
    /// The stages that can perform it; empty if all can.
    pub stages: Vec<String>,
    /// The kinds of access that it stands for.
    pub equivalent: Vec<String>,
}
