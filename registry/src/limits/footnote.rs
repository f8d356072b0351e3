//! What the table's footnotes mean.
//!
//! A footnote is prose, so its meaning is written by hand and tied to the hash of its text. When the
//! text changes, the rows that cite it are unchecked until the new hash is entered here.

use super::{Bound, Expr, Op, Relation};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Footnote {
    /// The sum of the per-stage limits is enough, where that is less.
    OrSumOfStages,
    /// A viewport can cover a framebuffer.
    CoversFramebuffer,
    /// The range reaches twice the largest viewport each way.
    TwiceViewport,
    /// A name in the row's values stands for a formula.
    Defines(&'static str, &'static str),
    /// The value is for six shader stages, and shrinks with each that the device lacks.
    PerStage,
    /// An update-after-bind limit is at least its ordinary counterpart.
    Counterpart,
    /// The same, and the row applies only with the update-after-bind feature of its kind of descriptor.
    CounterpartWithFeature,
    /// With this extension, this value is enough.
    LoweredBy(&'static str, f64),
    /// Zero is allowed too.
    OrZero,
}

const RESOURCE_DESCRIPTOR_SIZE: &str = "max(storageImageDescriptorSize, sampledImageDescriptorSize, \
    robustUniformTexelBufferDescriptorSize, robustStorageTexelBufferDescriptorSize, \
    robustUniformBufferDescriptorSize, robustStorageBufferDescriptorSize, inputAttachmentDescriptorSize, \
    accelerationStructureDescriptorSize)";
const PER_STAGE_SUM: &str = "maxPerStageDescriptorUniformBuffers + maxPerStageDescriptorStorageBuffers \
    + maxPerStageDescriptorSampledImages + maxPerStageDescriptorStorageImages \
    + maxPerStageDescriptorInputAttachments + maxColorAttachments";
const STAGES: &str = "3 + 2 * tessellationShader + geometryShader";
const LARGEST_VIEWPORT: &str = "max(maxViewportDimensions[0], maxViewportDimensions[1])";
const AFTER_BIND: &str = "UpdateAfterBind";

/// By the hash of the text, which `required.limits` shows for a footnote that is not here.
const KNOWN: [(&str, Footnote); 13] = [
    ("22ad41d2", Footnote::OrSumOfStages),
    ("529eb00f", Footnote::CoversFramebuffer),
    ("a1552b3c", Footnote::TwiceViewport),
    ("4aa6564a", Footnote::Defines("ULP", "1 / 2^subPixelInterpolationOffsetBits")),
    ("946271fa", Footnote::Defines("ULP", "pointSizeGranularity")),
    ("be73cab6", Footnote::Defines("ULP", "lineWidthGranularity")),
    ("54d36d75", Footnote::PerStage),
    ("4eec93e6", Footnote::Counterpart),
    ("6df58862", Footnote::CounterpartWithFeature),
    ("beb8d80c", Footnote::LoweredBy("VK_KHR_portability_subset", 8.0)),
    ("f9f11b43", Footnote::Defines("maxResourceDescriptorSize", RESOURCE_DESCRIPTOR_SIZE)),
    ("31724b65", Footnote::OrZero),
    ("3de88b15", Footnote::OrZero),
];

impl Footnote {
    pub fn known(hash: &str) -> Option<Self> {
        KNOWN.iter().find(|(known, _)| *known == hash).map(|&(_, footnote)| footnote)
    }

    /// The bounds that `bound` becomes. Names in them are not yet resolved.
    pub fn apply(self, bound: Bound) -> Result<Vec<Bound>, String> {
        let with = |value: Expr| Bound { value, ..bound.clone() };
        let name = bound.member.rsplit("::").next().unwrap_or_default();
        let is_first = name.ends_with("[0]");
        let counterpart = Expr::Name(name.replace(AFTER_BIND, ""));
        Ok(match self {
            Self::OrSumOfStages => vec![with(bound.value.clone().join(Op::Min, PER_STAGE_SUM.parse()?))],
            Self::CoversFramebuffer => {
                let side = if is_first { "Width" } else { "Height" };
                let largest = format!("min(maxFramebuffer{side}, maxImageDimension2D)").parse()?;
                vec![bound.clone(), Bound { when: None, ..with(largest) }]
            }
            Self::TwiceViewport => {
                let end =
                    if is_first { format!("-2 * {LARGEST_VIEWPORT}") } else { format!("2 * {LARGEST_VIEWPORT} - 1") };
                vec![bound.clone(), Bound { when: None, ..with(end.parse()?) }]
            }
            Self::Defines(term, formula) => {
                let replace = |name: &str| if name == term { formula.parse() } else { Ok(Expr::Name(name.into())) };
                vec![with(bound.value.map_names(&replace)?)]
            }
            Self::PerStage => match bound.value {
                Expr::Number(0.0) => vec![bound],
                Expr::Number(six) => vec![with(Expr::Number(six / 6.0).join(Op::Mul, STAGES.parse()?))],
                _ => return Err("a per-stage value is not a number".into()),
            },
            Self::Counterpart => vec![bound.clone(), with(counterpart)],
            Self::CounterpartWithFeature => {
                let kind = name.split_once(AFTER_BIND).and_then(|(_, kind)| kind.strip_suffix('s'));
                // Samplers have no feature of their own.
                let kind = kind.ok_or("it counts no kind of descriptor")?.replace("Sampler", "SampledImage");
                let feature = Expr::Name(format!("descriptorBinding{kind}{AFTER_BIND}"));
                vec![bound.clone().only_if(feature.clone()), Bound { when: Some(feature), ..with(counterpart) }]
            }
            Self::LoweredBy(extension, value) if bound.relation == Relation::AtLeast => {
                let extension = Expr::Name(extension.into());
                vec![bound.clone().only_if(extension.clone().negated()), with(Expr::Number(value)).only_if(extension)]
            }
            Self::LoweredBy(..) => return Err("a footnote lowers what is no minimum".into()),
            Self::OrZero => vec![bound.clone().only_if(Expr::Name(bound.member.clone()))],
        })
    }
}
