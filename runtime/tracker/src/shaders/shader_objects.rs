//! The shader objects that are bound together: how each was made, and whether they belong together.

use std::ops::Deref;

use super::bound::{OBJECTS, point_of};
use super::code::ObjectInfo;
use super::layouts::{Digest, Interface};
use crate::prelude::*;
use crate::state::commands::Commands;

type Stages = vk::ShaderStageFlags;

pub(super) const LINK_STAGE: u32 = 1;

/// What is kept of a shader object's create info.
#[derive(Clone, Copy)]
pub(super) struct Made {
    stage: Stages,
    flags: u32,
    next_stages: Stages,
    /// A number for the call that linked it, and all the stages that this linked.
    pub link: Option<(u64, Stages)>,
    ranges: Digest,
    set_layouts: Option<Digest>,
}

impl Made {
    pub fn new(info: &ObjectInfo, interface: &Interface) -> Self {
        let (ranges, set_layouts) = interface.digests();
        Self { stage: info.stage, flags: info.flags, next_stages: info.next_stage, link: None, ranges, set_layouts }
    }
}

/// The shader objects at one bind point, in the order of work.
struct Together {
    room: [Made; OBJECTS],
    count: usize,
}

impl Deref for Together {
    type Target = [Made];

    fn deref(&self) -> &[Made] {
        &self.room[..self.count]
    }
}

/// The shader objects at the bind point of a stage, unless one of them is not known.
fn bound(cx: &Cx, commands: &Commands, stage: Stages) -> Option<Together> {
    let is_compute = stage == Stages::COMPUTE;
    let point = if is_compute { vk::PipelineBindPoint::COMPUTE } else { vk::PipelineBindPoint::GRAPHICS };
    let wanted = super::bound::shader_stages(cx, commands)? & if is_compute { stage } else { !Stages::COMPUTE };
    let none = Stages::empty();
    let blank = Made { stage: none, flags: 0, next_stages: none, link: None, ranges: Digest::MIN, set_layouts: None };
    let mut all = Together { room: [blank; OBJECTS], count: 0 };
    if !wanted.is_empty() {
        point_of(commands, point)?.each_program(cx, |program| {
            if let Some(made) = program.made {
                all.room[all.count] = made;
                all.count += 1;
            }
        });
    }
    all.room[..all.count].sort_unstable_by_key(|it| rank(it.stage));
    (all.len() == wanted.as_raw().count_ones() as usize).then_some(all)
}

fn at(cx: &Cx, commands: &Commands, stage: Stages) -> Option<Made> {
    bound(cx, commands, stage)?.iter().find(|it| it.stage == stage).copied()
}

fn union(stages: impl Iterator<Item = Stages>) -> Stages {
    stages.fold(Stages::empty(), |all, stage| all | stage)
}

/// Where a stage comes in the order of work.
fn rank(stage: Stages) -> u32 {
    if stage == Stages::FRAGMENT { u32::MAX } else { stage.as_raw() }
}

pub fn shader_flags(cx: &Cx, commands: &Commands, stage: Stages) -> Option<u32> {
    Some(at(cx, commands, stage)?.flags)
}

pub fn unexpected_stages(cx: &Cx, commands: &Commands) -> Option<Stages> {
    let all = bound(cx, commands, Stages::VERTEX)?;
    // Stages of both ways to make geometry break another rule.
    let has = |stages: Stages| all.iter().any(|it| stages.contains(it.stage));
    (!has(Stages::TASK_EXT | Stages::MESH_EXT) || !has(Stages::ALL_GRAPHICS & !Stages::FRAGMENT)).then_some(())?;
    Some(union(all.windows(2).map(|pair| pair[1].stage & !pair[0].next_stages)))
}

pub fn missing_linked_stages(cx: &Cx, commands: &Commands) -> Option<Stages> {
    let all = bound(cx, commands, Stages::VERTEX)?;
    let with = |link| union(all.iter().filter(|it| it.link == Some(link)).map(|it| it.stage));
    Some(union(all.iter().filter_map(|it| it.link).map(|link| link.1 & !with(link))))
}

pub fn stages_among_linked(cx: &Cx, commands: &Commands) -> Option<Stages> {
    let all = bound(cx, commands, Stages::VERTEX)?;
    let is_among = |made: &&Made| {
        let before = all.iter().filter(|it| rank(it.stage) < rank(made.stage));
        let mut links = before.filter_map(|it| it.link).filter(|link| !link.1.contains(made.stage));
        links.any(|link| all.iter().any(|it| it.link == Some(link) && rank(it.stage) > rank(made.stage)))
    };
    Some(union(all.iter().filter(is_among).map(|it| it.stage)))
}

pub fn shaders_share_ranges(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(bound(cx, commands, Stages::VERTEX)?.windows(2).all(|pair| pair[0].ranges == pair[1].ranges))
}

pub fn shaders_share_set_layouts(cx: &Cx, commands: &Commands) -> Option<bool> {
    let all = bound(cx, commands, Stages::VERTEX)?;
    let are_known = all.iter().all(|it| it.set_layouts.is_some());
    are_known.then(|| all.windows(2).all(|pair| pair[0].set_layouts == pair[1].set_layouts))
}
