//! `<spirvcapabilities>` and `<spirvextensions>`, which are read once the types are known.

use super::Reader;
use super::dom::Node;
use crate::Registry;
use crate::model::Enabler;

pub(super) fn read(reader: &mut Reader, root: &Node) {
    let enablers = |registry: &Registry, node: &Node| {
        node.all("enable").map(|it| enabler(registry, it).unwrap_or(Enabler::Unknown)).collect()
    };
    reader.each(root.all_in("spirvcapabilities", "spirvcapability"), |reader, node| {
        let enablers = enablers(&reader.registry, node);
        reader.registry.spirv.capabilities.insert(node.name()?.to_owned(), enablers);
        Ok(())
    });
    reader.each(root.all_in("spirvextensions", "spirvextension"), |reader, node| {
        let enablers = enablers(&reader.registry, node);
        reader.registry.spirv.extensions.insert(node.name()?.to_owned(), enablers);
        Ok(())
    });
}

fn enabler(registry: &Registry, node: &Node) -> Option<Enabler> {
    let member = |owner: &str, name: &str| {
        let owner = registry.canonical(node.attr(owner)?);
        let member = registry.structure(owner)?.members.iter().find(|it| Some(&*it.name) == node.attr(name))?;
        Some((owner.to_owned(), member.name.clone()))
    };
    if let Some(version) = node.attr("version") {
        // Older releases give the name of the version's macro.
        return Some(Enabler::Provider(registry.version(&version.replace("VK_API_", "VK_"))?.name.clone()));
    }
    if let Some(extension) = node.attr("extension") {
        return registry.extensions.contains_key(extension).then(|| Enabler::Provider(extension.to_owned()));
    }
    if let Some((owner, feature)) = member("struct", "feature") {
        return Some(Enabler::Feature(owner, feature));
    }
    let (owner, property) = member("property", "member")?;
    let bit = match node.attr("value")? {
        "VK_TRUE" => None,
        name => Some(registry.enumerant(name)?.1.name.clone()),
    };
    Some(Enabler::Property(owner, property, bit))
}
