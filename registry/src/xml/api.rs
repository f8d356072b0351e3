//! `<feature>` and `<extension>`: what each version and extension requires.

use super::dom::Node;
use super::{Reader, depends, tokens, values};
use crate::Result;
use crate::model::{CoreVersion, Depends, Extension, Level, Provider, Release, RequiredFeature};

pub(super) fn read(reader: &mut Reader, root: &Node, is_video: bool) {
    reader.each(root.all_in("tags", "tag"), |reader, node| {
        reader.registry.tags.push(node.name()?.to_owned());
        Ok(())
    });
    reader.each(root.all_in("platforms", "platform"), |reader, node| {
        reader.registry.platforms.insert(node.name()?.to_owned(), node.required("protect")?.to_owned());
        Ok(())
    });
    reader.each(root.all("feature"), core_version);
    reader.registry.versions.sort_by_key(|version| (version.major, version.minor));
    reader.each(root.all_in("extensions", "extension"), |reader, node| {
        let name = node.name()?;
        if !reader.known_providers.insert(name.to_owned()) {
            return Err(node.error(format!("the extension `{name}` is defined twice")));
        }
        if !node.list("supported").any(|api| api == "vulkan") {
            return unsupported_extension(reader, node);
        }
        if is_video {
            reader.registry.video_headers.push(name.to_owned());
            return requirements(reader, node, name, None).map(drop);
        }
        extension(reader, node)
    });
}

pub(super) fn find_release(reader: &mut Reader, root: &Node) -> Result<()> {
    let patch = reader.defines.get("VK_HEADER_VERSION").and_then(|code| tokens(code).last()?.parse().ok());
    let patch = patch.ok_or_else(|| root.error("no number is defined as VK_HEADER_VERSION; is this vk.xml?"))?;
    let newest =
        reader.registry.versions.last().ok_or_else(|| root.error("no <feature> defines a version of Vulkan"))?;
    reader.registry.release = Release { major: newest.major, minor: newest.minor, patch };
    Ok(())
}

fn version_name(node: &Node, attr: &str) -> Result<(String, u32, u32)> {
    let numbers =
        node.required(attr)?.split_once('.').and_then(|(a, b)| a.parse::<u8>().ok().zip(b.parse::<u8>().ok()));
    let (major, minor) = numbers.ok_or_else(|| node.bad_value(attr, "a version such as 1.3"))?;
    Ok((format!("VK_VERSION_{major}_{minor}"), major.into(), minor.into()))
}

fn core_version(reader: &mut Reader, node: &Node) -> Result<()> {
    let (name, major, minor) = version_name(node, "number")?;
    let part = node.name()?;
    reader.known_providers.insert(name.clone());
    let features = requirements(reader, node, &name, None)?;
    let versions = &mut reader.registry.versions;
    let version = match versions.iter().position(|version| version.name == name) {
        Some(index) => &mut versions[index],
        None => versions.push_mut(CoreVersion {
            name: name.clone(),
            major,
            minor,
            parts: Vec::new(),
            required_features: Vec::new(),
        }),
    };
    version.required_features.extend(features);
    if part != name {
        version.parts.push(part.to_owned());
        reader.registry.aliases.insert(part.to_owned(), name);
    }
    Ok(())
}

fn extension(reader: &mut Reader, node: &Node) -> Result<()> {
    let name = node.name()?;
    let number = node.required_number("number")?;
    let level = match node.attr("type") {
        Some("instance") => Level::Instance,
        Some("device") => Level::Device,
        _ => return Err(node.bad_value("type", "instance or device")),
    };
    let tag = name.split('_').nth(1).filter(|tag| tag.starts_with(|c: char| c.is_ascii_uppercase()));
    let tag = tag.ok_or_else(|| node.bad_value("name", "VK_<author tag>_<name>"))?;

    // Before 1.3.241, `requires` lists extensions that are all needed, and `requiresCore` a version.
    let mut needs: Vec<_> = conditions(node, &["depends"])?.into_iter().collect();
    needs.extend(node.list("requires").map(|name| Depends::Name(name.to_owned())));
    if node.attr("requiresCore").is_some() {
        needs.push(Depends::Name(version_name(node, "requiresCore")?.0));
    }
    let revision = node.all_in("require", "enum").find_map(|it| {
        it.attr("value").filter(|_| it.attr("name").is_some_and(|name| name.ends_with("_SPEC_VERSION")))?.parse().ok()
    });
    let waived =
        node.all_in("remove", "feature").map(|it| Ok((it.required("struct")?.to_owned(), it.name()?.to_owned())));
    let extension = Extension {
        name: name.to_owned(),
        number,
        revision: revision.unwrap_or(0),
        level,
        tag: tag.to_owned(),
        depends: depends::all(needs),
        platform: node.owned("platform").filter(|platform| platform != "provisional"),
        provisional: node.is_true("provisional"),
        promoted_to: node.owned("promotedto").filter(|name| !name.is_empty()),
        deprecated_by: node.owned("deprecatedby"),
        obsoleted_by: node.owned("obsoletedby"),
        required_features: requirements(reader, node, name, Some(number))?,
        waived_features: waived.collect::<Result<_>>()?,
        position: node.position(),
    };
    reader.registry.extensions.insert(name.to_owned(), extension);
    Ok(())
}

/// Notes the enumerants of an extension that Vulkan lacks, since a supported one may alias them.
fn unsupported_extension(reader: &mut Reader, node: &Node) -> Result<()> {
    let number = node.number("number")?;
    for item in node.all_in("require", "enum").filter(|item| item.attr("extends").is_some()) {
        values::define(reader, item, None, number)?;
    }
    Ok(())
}

fn conditions(node: &Node, attrs: &[&str]) -> Result<Option<Depends>> {
    let parts = attrs.iter().filter_map(|attr| node.attr(attr)).filter(|text| !text.is_empty()).map(depends::parse);
    Ok(depends::all(parts.collect::<Result<_, _>>().map_err(|cause| node.error(cause))?))
}

/// Records the names that `node` provides, and returns the device features that it requires.
fn requirements(reader: &mut Reader, node: &Node, by: &str, number: Option<u32>) -> Result<Vec<RequiredFeature>> {
    let mut features = Vec::new();
    for block in node.all("require") {
        let depends = conditions(block, &["depends", "feature", "extension"])?;
        reader.each(block.children.iter(), |reader, item| {
            match item.tag.as_str() {
                "feature" => {
                    let (structure, any_of) = (item.required("struct")?.to_owned(), item.owned_list("name"));
                    features.push(RequiredFeature { structure, any_of, depends: depends.clone() });
                    return Ok(());
                }
                "enum" => {
                    values::define(reader, item, None, number)?;
                }
                "type" | "command" => {}
                _ => return Ok(()),
            }
            let name = item.any_name()?;
            if let Some(version) = values::video_version(reader, name) {
                values::add_constant(reader, item.name()?, version);
            } else if reader.defines.contains_key(name) || name.ends_with(".h") {
                return Ok(());
            }
            let provider = Provider { by: by.to_owned(), name: name.to_owned(), depends: depends.clone() };
            reader.required.push((provider, item.position()));
            Ok(())
        });
    }
    Ok(features)
}
