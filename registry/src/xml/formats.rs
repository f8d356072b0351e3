//! `<formats>` and `<sync>`, which are read once the enumerants are known.

use super::dom::Node;
use super::{Reader, resolve};
use crate::Result;
use crate::model::{Component, Format, Plane, SyncAccess, SyncStage};

pub(super) fn read(reader: &mut Reader, root: &Node) {
    reader.each(root.all_in("formats", "format"), |reader, node| {
        if let Some(name) = enumerant(reader, node, node.name()?)? {
            let format = format(reader, node, name.clone())?;
            reader.registry.formats.insert(name, format);
        }
        Ok(())
    });
    reader.each(root.all_in("sync", "syncstage"), |reader, node| {
        let queues = node.all("syncsupport").flat_map(|it| it.list("queues"));
        let queues = queues.map(|queue| resolve::queue_bit(&reader.registry, queue)).collect();
        let stage = SyncStage { queues, equivalent: enumerants(reader, node, "syncequivalent", "stage") };
        if let Some((_, bit)) = reader.registry.enumerant(node.name()?) {
            reader.registry.sync_stages.insert(bit.name.clone(), stage);
        }
        Ok(())
    });
    reader.each(root.all_in("sync", "syncaccess"), |reader, node| {
        let stages = enumerants(reader, node, "syncsupport", "stage");
        let access = SyncAccess { stages, equivalent: enumerants(reader, node, "syncequivalent", "access") };
        if let Some((_, bit)) = reader.registry.enumerant(node.name()?) {
            reader.registry.sync_accesses.insert(bit.name.clone(), access);
        }
        Ok(())
    });
}

/// The canonical name, or none if only a disabled extension has it.
fn enumerant(reader: &Reader, node: &Node, name: &str) -> Result<Option<String>> {
    match reader.registry.enumerant(name) {
        Some((_, enumerant)) => Ok(Some(enumerant.name.clone())),
        None if reader.dropped.contains(reader.registry.canonical(name)) => Ok(None),
        None => Err(node.error(format!("<{}> refers to `{name}`, which is not defined", node.tag))),
    }
}

/// The canonical names of the listed bits that Vulkan has.
fn enumerants(reader: &Reader, node: &Node, child: &str, attr: &str) -> Vec<String> {
    let names = node.all(child).flat_map(|it| it.list(attr));
    names.filter_map(|name| Some(reader.registry.enumerant(name)?.1.name.clone())).collect()
}

fn format(reader: &Reader, node: &Node, name: String) -> Result<Format> {
    let extent: Result<Vec<u32>, _> = node.list("blockExtent").map(str::parse).collect();
    let block_extent = match extent.as_deref() {
        Ok([]) => [1; 3],
        Ok(&[width, height, depth]) if width.min(height).min(depth) > 0 => [width, height, depth],
        _ => return Err(node.bad_value("blockExtent", "three positive numbers")),
    };
    let component = |node: &Node| {
        Ok(Component {
            name: node.name()?.to_owned(),
            bits: if node.attr("bits") == Some("compressed") { None } else { node.number("bits")? },
            numeric_format: node.required("numericFormat")?.to_owned(),
            plane: node.number("planeIndex")?,
        })
    };
    let plane = |node: &Node| {
        let compatible = enumerant(reader, node, node.required("compatible")?)?;
        Ok(Plane {
            width_divisor: node.required_number("widthDivisor")?,
            height_divisor: node.required_number("heightDivisor")?,
            compatible: compatible.ok_or_else(|| node.bad_value("compatible", "a format that Vulkan has"))?,
        })
    };
    Ok(Format {
        name,
        class: node.required("class")?.to_owned(),
        block_size: node.required_number("blockSize")?,
        texels_per_block: node.required_number("texelsPerBlock")?,
        block_extent,
        packed: node.number("packed")?,
        compressed: node.owned("compressed"),
        chroma: node.number("chroma")?,
        components: node.all("component").map(component).collect::<Result<_>>()?,
        planes: node.all("plane").map(plane).collect::<Result<_>>()?,
    })
}
