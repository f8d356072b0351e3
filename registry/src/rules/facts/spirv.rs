//! The XML's tables of SPIR-V capabilities and extensions, as definitions of the rule language.

use indexmap::IndexMap;

use crate::model::Enabler;
use crate::rules::{Definition, RuleFile};
use crate::{Registry, Source};

/// Ways that the tables lack, and on which programs rely: compilers keep to the older capability for what core Vulkan
/// has taken in, and instructions without meaning can be dropped by any driver.
const FURTHER_WAYS: &[(&str, &str)] = &[
    ("ShaderViewportIndexLayerEXT", "feature(shaderOutputLayer) or feature(shaderOutputViewportIndex)"),
    ("SPV_KHR_non_semantic_info", "version(1, 0)"),
];

/// `Shader.meetsCapabilities`, `Shader.meetsExtensions`, `Instruction.isListedCapability` and
/// `Instruction.isListedExtension`. A release without the tables has none of them.
pub(in crate::rules) fn definitions(registry: &Registry) -> &[Definition] {
    registry.spirv.definitions.get_or_init(|| {
        // Two names of one capability may be listed apart, and then the ways of both count.
        let mut capabilities = IndexMap::<String, Vec<Enabler>>::new();
        for (name, enablers) in &registry.spirv.capabilities {
            let name = name.parse::<spirv::Capability>().map_or_else(|()| name.clone(), |it| format!("{it:?}"));
            capabilities.entry(name).or_default().extend(enablers.iter().cloned());
        }
        let text = [
            table("meetsCapabilities", "isListedCapability", "declares", &capabilities),
            table("meetsExtensions", "isListedExtension", "declaresExtension", &registry.spirv.extensions),
        ];
        let source = Source::new("the SPIR-V tables of vk.xml", format!("format 1\n{}", text.concat()));
        RuleFile::parse(&source).map(|file| file.definitions).unwrap_or_default()
    })
}

fn table(meets: &str, is_listed: &str, declares: &str, rows: &IndexMap<String, Vec<Enabler>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let demand = |(name, enablers): (&String, &Vec<Enabler>)| {
        let mut ways: Vec<_> = enablers.iter().map(condition).collect();
        ways.extend(FURTHER_WAYS.iter().filter(|row| row.0 == name).map(|row| row.1.to_owned()));
        ways.dedup();
        let is_free = ways.is_empty() || ways.iter().any(|way| way == "version(1, 0)");
        (!is_free).then(|| format!("(self.{declares}(\"{name}\") => {})", ways.join(" or ")))
    };
    let demands: Vec<_> = rows.iter().filter_map(demand).collect();
    // Groups keep the expression shallow.
    let groups: Vec<_> = demands.chunks(16).map(|group| format!("({})", group.join(" and "))).collect();
    let all = if groups.is_empty() { "true".to_owned() } else { groups.join(" and ") };
    let names: Vec<_> = rows.keys().map(|name| format!("\"{name}\"")).collect();
    format!("def Shader.{meets} = {all}\ndef Instruction.{is_listed} = self.declaredName in {{{}}}\n", names.join(", "))
}

fn condition(enabler: &Enabler) -> String {
    match enabler {
        Enabler::Provider(name) => match name.strip_prefix("VK_VERSION_") {
            Some(version) => format!("version({})", version.replace('_', ", ")),
            None => format!("extension({name})"),
        },
        Enabler::Feature(owner, name) => format!("feature({owner}.{name})"),
        Enabler::Property(owner, name, None) => format!("limit({owner}.{name})"),
        Enabler::Property(owner, name, Some(bit)) => format!("limit({owner}.{name}) has {bit}"),
        Enabler::Unknown => "unknown".to_owned(),
    }
}
