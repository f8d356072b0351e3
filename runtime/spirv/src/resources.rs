//! The descriptors that an entry point uses, and how. All of it is plain data, which outlives the code.

use std::collections::BTreeMap;
use std::fmt;

use rspirv::spirv::{Decoration, Dim, ImageFormat, ImageOperands, Op, StorageClass};

use crate::usage::{ImageUse, Origin};
use crate::{Instruction, Number, Shader, Type, Variable};

/// What a variable expects of its descriptors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Kind {
    Sampler,
    SampledImage,
    CombinedImageSampler,
    StorageImage,
    UniformTexelBuffer,
    StorageTexelBuffer,
    UniformBuffer,
    StorageBuffer,
    InputAttachment,
    AccelerationStructure,
    /// A kind that an extension adds.
    Other,
}

impl Kind {
    /// Its name in plain words.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sampler => "sampler",
            Self::SampledImage => "sampled image",
            Self::CombinedImageSampler => "combined image sampler",
            Self::StorageImage => "storage image",
            Self::UniformTexelBuffer => "uniform texel buffer",
            Self::StorageTexelBuffer => "storage texel buffer",
            Self::UniformBuffer => "uniform buffer",
            Self::StorageBuffer => "storage buffer",
            Self::InputAttachment => "input attachment",
            Self::AccelerationStructure => "acceleration structure",
            Self::Other => "resource",
        }
    }
}

/// An `OpTypeImage`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Image {
    /// Its dimensions.
    pub dim: Dim,
    /// Whether it has layers.
    pub is_arrayed: bool,
    /// Whether it has several samples.
    pub is_multisampled: bool,
    /// Its `Sampled` operand: 1 with a sampler, 2 without.
    pub sampled: u32,
    /// Its format.
    pub format: ImageFormat,
    /// The kind and the bits of its sampled type.
    pub number: Option<(Number, u32)>,
}

impl Image {
    /// How many components its format has.
    pub fn format_components(self) -> Option<u32> {
        // The name of a format has one letter for each component.
        let name = format!("{:?}", self.format).to_ascii_lowercase();
        let name = name.trim_end_matches("snorm");
        (self.format != ImageFormat::Unknown).then(|| name.matches(['r', 'g', 'b', 'a']).count() as u32)
    }

    /// The kind and the bits of the numbers that its format is read as.
    pub fn format_number(self) -> Option<(Number, u32)> {
        let name = format!("{:?}", self.format);
        let width = if name.contains("64") { 64 } else { 32 };
        match self.format {
            ImageFormat::Unknown => None,
            _ if name.ends_with("ui") => Some((Number::Unsigned, width)),
            _ if name.ends_with('i') => Some((Number::Signed, width)),
            _ => Some((Number::Float, width)),
        }
    }
}

impl Type<'_> {
    /// The image that it is, or that it samples.
    pub fn image(self) -> Option<Image> {
        let ty = if self.op() == Op::TypeSampledImage { self.element()? } else { self };
        let (Op::TypeImage, &[_, dim, _, arrayed, multisampled, sampled, format, ..]) = (ty.op(), ty.0.operands())
        else {
            return None;
        };
        Some(Image {
            dim: Dim::from_u32(dim)?,
            is_arrayed: arrayed != 0,
            is_multisampled: multisampled != 0,
            sampled,
            format: ImageFormat::from_u32(format)?,
            number: ty.element().and_then(Type::number),
        })
    }
}

/// One descriptor of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub struct Element {
    pub set: u32,
    pub binding: u32,
    pub index: u32,
}

/// What instructions do with an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct How {
    /// `OpImageRead` or its sparse form.
    pub reads: bool,
    /// `OpImageWrite`.
    pub writes: bool,
    /// A texel pointer is taken, which only atomic operations can use.
    pub is_atomic: bool,
    /// An `OpImageSample*` or its sparse form.
    pub samples: bool,
    /// An `OpImage*Gather`.
    pub gathers: bool,
    /// An `OpImage*Fetch`.
    pub fetches: bool,
    /// It samples or gathers with a depth reference.
    pub compares: bool,
    /// It samples with an implicit level of detail, or with projection.
    pub is_implicit_or_projected: bool,
    /// It samples with a bias.
    pub has_bias: bool,
    /// It samples with an offset.
    pub has_offset: bool,
    /// An image operand says how integers are extended, whatever the sampled type is.
    pub extends: bool,
    /// The fewest components of a texel that is written.
    pub written_components: Option<u32>,
}

/// The instructions that use one element of a resource with one sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Access {
    /// The index into the array: 0 if there is no array, and `None` if it is no constant.
    pub index: Option<u32>,
    /// The sampler, if there is one and it is known.
    pub sampler: Option<Element>,
    /// What they do, for an image.
    pub how: How,
}

/// A variable with a set and a binding that an instruction names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Resource {
    /// The id of the variable.
    pub variable: u32,
    /// Its `DescriptorSet`.
    pub set: u32,
    /// Its `Binding`.
    pub binding: u32,
    /// What it expects.
    pub kind: Kind,
    /// Whether it is an array.
    pub is_array: bool,
    /// How many descriptors it declares; `None` for a runtime array.
    pub count: Option<u32>,
    /// Its type, for an image or a texel buffer.
    pub image: Option<Image>,
    /// Its `InputAttachmentIndex`.
    pub attachment: Option<u32>,
    /// Whether another variable that is used has the same set and binding.
    pub is_aliased: bool,
    /// Whether an index is sure to come from an input or a resource.
    pub is_indexed_dynamically: bool,
    /// Whether a store, an atomic operation or an image write is sure to reach it.
    pub is_written: bool,
    /// Its accesses, as far as they can be followed.
    pub accesses: Vec<Access>,
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {}", self.kind.name())?;
        match self.count {
            _ if !self.is_array => {}
            Some(count) => write!(f, "[{count}]")?,
            None => write!(f, "[]")?,
        }
        write!(f, " at set {}, binding {}", self.set, self.binding)
    }
}

impl How {
    fn add(&mut self, instruction: Instruction) {
        let (name, operands) = (instruction.parts().form.name, instruction.image_operands());
        let samples = name.starts_with("ImageSample") || name.starts_with("ImageSparseSample");
        self.reads |= name.ends_with("Read");
        self.is_atomic |= instruction.op() == Op::ImageTexelPointer;
        self.samples |= samples;
        self.gathers |= name.ends_with("Gather");
        self.fetches |= name.ends_with("Fetch");
        self.compares |= name.contains("Dref");
        self.is_implicit_or_projected |= name.ends_with("ImplicitLod") || name.contains("Proj");
        self.has_bias |= samples && operands.contains(ImageOperands::BIAS);
        self.has_offset |= samples && operands.intersects(ImageOperands::OFFSET | ImageOperands::CONST_OFFSET);
        self.extends |= operands.intersects(ImageOperands::SIGN_EXTEND | ImageOperands::ZERO_EXTEND);
        if instruction.op() == Op::ImageWrite {
            self.writes = true;
            let count = instruction.operand(2).and_then(|texel| texel.ty()?.count()?.try_into().ok());
            self.written_components = self.written_components.into_iter().chain(count).min();
        }
    }
}

impl Variable<'_> {
    /// What it expects of its descriptors, if it is in a storage class of resources.
    pub fn kind(self) -> Option<Kind> {
        let ty = self.ty()?.innermost()?;
        let image = ty.image().map(|image| (image.dim, image.sampled));
        Some(match (self.class()?, ty.op(), image) {
            (StorageClass::StorageBuffer, ..) => Kind::StorageBuffer,
            (StorageClass::Uniform, ..) if ty.has(Decoration::BufferBlock) => Kind::StorageBuffer,
            (StorageClass::Uniform, ..) => Kind::UniformBuffer,
            (StorageClass::TileAttachmentQCOM, ..) => Kind::Other,
            (class, ..) if class != StorageClass::UniformConstant => return None,
            _ if self.has(Decoration::WeightTextureQCOM) || self.has(Decoration::BlockMatchTextureQCOM) => Kind::Other,
            (_, Op::TypeSampler, _) => Kind::Sampler,
            (_, Op::TypeAccelerationStructureKHR, _) => Kind::AccelerationStructure,
            (.., Some((Dim::DimBuffer, 1))) => Kind::UniformTexelBuffer,
            (.., Some((Dim::DimBuffer, 2))) => Kind::StorageTexelBuffer,
            (.., Some((Dim::DimSubpassData, _))) => Kind::InputAttachment,
            (_, Op::TypeSampledImage, _) => Kind::CombinedImageSampler,
            (.., Some((_, 1))) => Kind::SampledImage,
            (.., Some((_, 2))) => Kind::StorageImage,
            _ => Kind::Other,
        })
    }

    /// The element that an index picks, given by its id.
    fn index(self, id: u32) -> Option<u32> {
        if self.ty()?.is_array() { self.instruction().shader.definition(id)?.bits()?.try_into().ok() } else { Some(0) }
    }
}

impl Shader {
    /// The resources that its instructions name, in the order of their sets and bindings.
    pub fn resources(&self) -> Vec<Resource> {
        let mut all: Vec<_> = self.variables().filter_map(|variable| self.resource(variable)).collect();
        all.sort_by_key(|it| (it.set, it.binding));
        for same in all.chunk_by_mut(|a, b| (a.set, a.binding) == (b.set, b.binding)).filter(|same| same.len() > 1) {
            same.iter_mut().for_each(|it| it.is_aliased = true);
        }
        all
    }

    fn element(&self, origin: Origin) -> Option<Element> {
        let variable = Variable::new(Instruction::new(self, origin.variable), crate::module::WHOLE);
        Some(Element {
            set: variable.decoration(Decoration::DescriptorSet)?,
            binding: variable.decoration(Decoration::Binding)?,
            index: variable.index(origin.path[0])?,
        })
    }

    fn resource(&self, variable: Variable) -> Option<Resource> {
        let (usage, number) = (self.usage()?, variable.instruction().number);
        let (set, binding) =
            (variable.decoration(Decoration::DescriptorSet)?, variable.decoration(Decoration::Binding)?);
        let (deeds, ty) = (usage.deeds.get(&number)?, variable.ty());
        let is_array = ty.is_some_and(Type::is_array);
        let mut accesses = BTreeMap::<_, How>::new();
        for &ImageUse { instruction, index, sampler } in usage.images.get(&number).into_iter().flatten() {
            let instruction = Instruction::new(self, instruction);
            let name = instruction.parts().form.name;
            let sampler =
                sampler.filter(|_| name.contains("Sample") && name.ends_with("Lod") || name.ends_with("Gather"));
            accesses
                .entry((variable.index(index), sampler.and_then(|it| self.element(it))))
                .or_default()
                .add(instruction);
        }
        for index in deeds.iter().map(|(_, path)| variable.index(path[0])) {
            if accesses.range((index, None)..).next().is_none_or(|(key, _)| key.0 != index) {
                accesses.insert((index, None), How::default());
            }
        }
        Some(Resource {
            variable: variable.instruction().id(),
            set,
            binding,
            kind: variable.kind().unwrap_or(Kind::Other),
            is_array,
            count: if is_array { ty?.count().and_then(|count| count.try_into().ok()) } else { Some(1) },
            image: ty.and_then(|ty| ty.innermost()?.image()),
            attachment: variable.decoration(Decoration::InputAttachmentIndex),
            is_aliased: false,
            is_indexed_dynamically: variable.is_indexed_dynamically() == Some(true),
            is_written: variable.is_written() == Some(true) || accesses.values().any(|how| how.writes),
            accesses: accesses.into_iter().map(|((index, sampler), how)| Access { index, sampler, how }).collect(),
        })
    }
}
