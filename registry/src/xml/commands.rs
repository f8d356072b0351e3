//! `<commands>`.

use super::dom::Node;
use super::{Reader, members};
use crate::Result;
use crate::model::{Command, Scope};

pub(super) fn read(reader: &mut Reader, root: &Node) {
    reader.each(root.all_in("commands", "command"), |reader, node| {
        if let Some(target) = node.attr("alias") {
            return reader.add_alias(node, node.name()?, target);
        }
        let command = command(node)?;
        match reader.registry.commands.insert(command.name.clone(), command) {
            Some(first) => Err(node.error(format!("`{}` is already defined at {}", first.name, first.position))),
            None => Ok(()),
        }
    });
}

fn command(node: &Node) -> Result<Command> {
    let proto = node.child("proto").ok_or_else(|| node.error("<command> has neither a <proto> nor an `alias`"))?;
    let (name, returns) = members::declaration(proto)?;
    if node.list("cmdbufferlevel").any(|level| level != "primary" && level != "secondary") {
        return Err(node.bad_value("cmdbufferlevel", "primary, secondary or both of them"));
    }
    Ok(Command {
        name,
        returns,
        params: members::read_all(node, "param")?,
        success_codes: node.owned_list("successcodes"),
        error_codes: node.owned_list("errorcodes"),
        queues: node.owned_list("queues"),
        render_pass: scope(node, "renderpass")?,
        video_coding: scope(node, "videocoding")?,
        primary: node.list("cmdbufferlevel").any(|level| level == "primary"),
        secondary: node.list("cmdbufferlevel").any(|level| level == "secondary"),
        tasks: node.owned_list("tasks"),
        allow_no_queues: node.is_true("allownoqueues"),
        aliases: Vec::new(),
        providers: Vec::new(),
        position: node.position(),
    })
}

fn scope(node: &Node, attr: &str) -> Result<Option<Scope>> {
    match node.attr(attr) {
        None => Ok(None),
        Some("inside") => Ok(Some(Scope::Inside)),
        Some("outside") => Ok(Some(Scope::Outside)),
        Some("both") => Ok(Some(Scope::Both)),
        Some(_) => Err(node.bad_value(attr, "inside, outside or both")),
    }
}
