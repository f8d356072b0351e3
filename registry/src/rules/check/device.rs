//! Features, extensions, versions and limits.

use rustc_hash::FxHashMap;

use super::{Lowered, Lowering, fault};
use crate::Registry;
use crate::rules::ast::{Expr, ExprKind};
use crate::rules::term::{Flag, Op, Term};
use crate::rules::types::{Name, Type};

/// Extensions that have no feature struct, and the core feature that enabling each one stands for.
pub(in crate::rules) const IMPLIED_FEATURES: &[(&str, &str)] = &[
    ("VK_KHR_shader_draw_parameters", "shaderDrawParameters"),
    ("VK_KHR_draw_indirect_count", "drawIndirectCount"),
    ("VK_AMD_draw_indirect_count", "drawIndirectCount"),
    ("VK_KHR_sampler_mirror_clamp_to_edge", "samplerMirrorClampToEdge"),
    ("VK_EXT_descriptor_indexing", "descriptorIndexing"),
    ("VK_EXT_sampler_filter_minmax", "samplerFilterMinmax"),
    ("VK_EXT_shader_viewport_index_layer", "shaderOutputViewportIndex"),
    ("VK_EXT_shader_viewport_index_layer", "shaderOutputLayer"),
    ("VK_KHR_push_descriptor", "pushDescriptor"),
];

/// Members of `VkPhysicalDeviceProperties` that are structs of properties themselves.
const NESTED: &[(&str, &str)] =
    &[("VkPhysicalDeviceLimits", "limits"), ("VkPhysicalDeviceSparseProperties", "sparseProperties")];

/// The (struct, member) pairs of each name.
type ByName<'r> = FxHashMap<&'r str, Vec<(&'r str, &'r str)>>;

/// Where features and properties are declared.
pub(super) struct Members<'r> {
    features: ByName<'r>,
    properties: ByName<'r>,
}

impl<'r> Members<'r> {
    pub(super) fn new(registry: &'r Registry) -> Self {
        let mut found = Self { features: FxHashMap::default(), properties: FxHashMap::default() };
        for (ty, structure) in registry.structs() {
            let is =
                |root: &str| ty.name == root || structure.extends.iter().any(|it| it.strip_suffix('2') == Some(root));
            let list = match () {
                () if is("VkPhysicalDeviceFeatures") => &mut found.features,
                () if is("VkPhysicalDeviceProperties") || NESTED.iter().any(|it| it.0 == ty.name) => {
                    &mut found.properties
                }
                () => continue,
            };
            for member in structure.members.iter().filter(|it| it.name != "sType" && it.name != "pNext") {
                let other = member.same_as.as_ref().map(|it| &it.1);
                let mut names: Vec<_> =
                    [Some(&member.name), member.feature_link.as_ref(), other].into_iter().flatten().collect();
                names.sort();
                names.dedup();
                for name in names {
                    list.entry(name).or_default().push((&ty.name, &member.name));
                }
            }
        }
        found
    }
}

/// Whether the struct gathers the members of others, as `VkPhysicalDeviceVulkan12Features` does.
fn is_gathering(name: &str) -> bool {
    name.starts_with("VkPhysicalDeviceVulkan1")
}

/// Whether the struct is of core Vulkan, so that it has no author tag.
fn is_core(name: &str) -> bool {
    !name.ends_with(|c: char| c.is_ascii_uppercase())
}

impl<'r> Lowering<'r> {
    /// Lowers a call of one of the functions of the device; none if `name` is not one.
    pub(super) fn device_function(&mut self, name: &str, arguments: &[Expr]) -> Option<Lowered> {
        if name == "version" {
            return Some(match arguments {
                [Expr { kind: ExprKind::Int(major), .. }, Expr { kind: ExprKind::Int(minor), .. }] => {
                    self.provider(&format!("VK_VERSION_{major}_{minor}")).map(|it| self.flag(Flag::Enabled(it)))
                }
                _ => fault("`version` takes two numbers, as in `version(1, 2)`"),
            });
        }
        let lower = match name {
            "feature" => Self::feature,
            "limit" => Self::limit,
            "extension" => |this: &mut Self, _: Option<&str>, name: &str| {
                this.provider(name).map(|it| this.flag(Flag::Enabled(it)))
            },
            "available" => Self::available,
            "supported" => Self::supported,
            _ => return None,
        };
        Some(match arguments {
            [Expr { kind: ExprKind::Name(item), .. }] => lower(self, None, item),
            [Expr { kind: ExprKind::Member(base, item), .. }] if let ExprKind::Name(owner) = &base.kind => {
                lower(self, Some(self.registry.canonical(owner)), item)
            }
            _ => fault(format!("`{name}` takes one name")),
        })
    }

    fn flag(&mut self, flag: Flag) -> Term {
        self.node(Op::Flag(flag), vec![], Type::Bool)
    }

    /// Whether some version or extension that provides the type is on.
    pub(super) fn provided(&mut self, ty: &str) -> Term {
        let providers = self.registry.ty(ty).into_iter().flat_map(|ty| &ty.providers);
        let names: Vec<_> = providers.filter_map(|it| self.provider(&it.by).ok()).collect();
        let flags: Vec<_> = names.into_iter().map(|name| self.flag(Flag::Enabled(name))).collect();
        self.join(false, flags)
    }

    /// The canonical name of an extension or core version.
    fn provider(&self, name: &str) -> Lowered<Name> {
        match self.registry.version(name) {
            Some(version) => Ok(version.name.as_str().into()),
            None if self.registry.extensions.contains_key(name) => Ok(name.into()),
            None => fault(format!("the registry has no extension or version `{name}`")),
        }
    }

    fn available(&mut self, _: Option<&str>, name: &str) -> Lowered {
        let mut providers = vec![self.provider(name)?];
        while let Some(next) = providers.last().and_then(|it| self.registry.extensions.get(&**it)?.promoted_to.as_ref())
        {
            match self.provider(next) {
                Ok(next) if !providers.contains(&next) => providers.push(next),
                _ => break,
            }
        }
        let flags: Vec<_> = providers.into_iter().map(|it| self.flag(Flag::Enabled(it))).collect();
        Ok(self.join(false, flags))
    }

    /// The places where a feature is declared. A core struct stands for all core structs.
    fn feature_members(&self, owner: Option<&str>, name: &str) -> Lowered<Vec<(Name, Name)>> {
        let all = self.device.features.get(name).map_or(&[][..], Vec::as_slice);
        if !all.iter().any(|it| owner.is_none_or(|owner| owner == it.0)) {
            return fault(format!("{} has no feature `{name}`", owner.unwrap_or("the registry")));
        }
        let fits = |other: &str| owner.is_none_or(|owner| owner == other || is_core(owner) && is_core(other));
        Ok(all.iter().filter(|it| fits(it.0)).map(|it| (it.0.into(), it.1.into())).collect())
    }

    fn feature(&mut self, owner: Option<&str>, name: &str) -> Lowered {
        let mut flags = vec![Flag::Feature(self.feature_members(owner, name)?)];
        let implying = IMPLIED_FEATURES.iter().filter(|it| it.1 == name);
        flags.extend(implying.filter_map(|it| self.provider(it.0).ok()).map(Flag::Enabled));
        let flags: Vec<_> = flags.into_iter().map(|flag| self.flag(flag)).collect();
        Ok(self.join(false, flags))
    }

    fn supported(&mut self, owner: Option<&str>, name: &str) -> Lowered {
        let flag = match name.starts_with("VK_") {
            true => Flag::Supported(self.provider(name)?),
            false => Flag::FeatureSupported(self.feature_members(owner, name)?),
        };
        Ok(self.flag(flag))
    }

    fn limit(&mut self, owner: Option<&str>, name: &str) -> Lowered {
        let all = self.device.properties.get(name).map_or(&[][..], Vec::as_slice);
        let select = |test: &dyn Fn(&str) -> bool| all.iter().copied().filter(|it| test(it.0)).collect::<Vec<_>>();
        // A gathered property is read from its own struct, which older devices have too.
        let choices = match owner {
            Some(owner) if select(&|it| it == owner).is_empty() => Vec::new(),
            Some(owner) if !is_gathering(owner) => select(&|it| it == owner),
            _ => [select(&|it| is_core(it) && !is_gathering(it)), select(&is_gathering), select(&|_| true)]
                .into_iter()
                .find(|it| !it.is_empty())
                .unwrap_or_default(),
        };
        let (owner, member) = match choices[..] {
            [only] => only,
            [] => return fault(format!("{} has no limit or property `{name}`", owner.unwrap_or("the registry"))),
            [a, b, ..] => return fault(format!("both {} and {} have `{name}`; name one", a.0, b.0)),
        };
        let nested = NESTED.iter().find(|it| it.0 == owner);
        let root = if nested.is_some() { "VkPhysicalDeviceProperties" } else { owner };
        let mut holder = self.node(Op::Properties, vec![], Type::Struct { name: root.into(), kept: false });
        if let Some((_, field)) = nested {
            holder = self.member(holder, field, &[])?;
        }
        self.member(holder, member, &[])
    }
}
