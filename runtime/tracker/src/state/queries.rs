//! The queries that are active in a command buffer.

use super::commands::{Commands, class, state, update};
use crate::prelude::*;

/// At most one query of a type is active for each vertex stream, so more than this are rare.
const MOST_ACTIVE: usize = 8;

#[derive(Clone, Copy)]
struct Query {
    pool: Link<vk::QueryPool>,
    index: u32,
    /// Its vertex stream.
    stream: u32,
    ty: vk::QueryType,
    flags: vk::QueryControlFlags,
    /// Where it was begun; see `Scopes::epoch`.
    epoch: u32,
}

#[derive(Default)]
pub(crate) struct Queries {
    active: [Option<Query>; MOST_ACTIVE],
    /// A query was begun that `active` does not hold.
    untold: bool,
}

pub fn begin(cx: &Cx, pool: vk::QueryPool, index: u32, stream: u32, flags: vk::QueryControlFlags) {
    let pool =
        cx.record(pool).and_then(|pool| Some((pool.link(), pool.facts.info::<vk::QueryPoolCreateInfo>()?.query_type)));
    update(cx, class::QUERIES, |state| match (pool, state.queries.active.iter_mut().find(|slot| slot.is_none())) {
        (Some((pool, ty)), Some(slot)) => {
            *slot = Some(Query { pool, index, stream, ty, flags, epoch: state.scopes.epoch })
        }
        _ => state.queries.untold = true,
    });
}

pub fn end(cx: &Cx, pool: vk::QueryPool, index: u32) {
    update(cx, class::QUERIES, |state| {
        for slot in &mut state.queries.active {
            slot.take_if(|query| query.pool.handle == pool.as_raw() && query.index == index);
        }
    });
}

fn active(commands: &Commands) -> Option<impl Iterator<Item = &Query>> {
    let queries = &state(commands).queries;
    (!queries.untold).then(|| queries.active.iter().flatten())
}

pub fn active_queries(_: &Cx, commands: &Commands) -> Option<u32> {
    Some(active(commands)?.count() as u32)
}

pub fn active_queries_of(_: &Cx, commands: &Commands, ty: vk::QueryType) -> Option<u32> {
    Some(active(commands)?.filter(|query| query.ty == ty).count() as u32)
}

pub fn any_query_active(
    _: &Cx,
    commands: &Commands,
    pool: &Record<vk::QueryPool>,
    first: u32,
    count: u32,
) -> Option<bool> {
    let is_in_range = |index: u32| index.checked_sub(first).is_some_and(|offset| offset < count);
    Some(active(commands)?.any(|query| query.pool == pool.link() && is_in_range(query.index)))
}

pub fn active_queries_of_subpass(_: &Cx, commands: &Commands) -> Option<u32> {
    Some(active(commands)?.filter(|query| query.epoch == state(commands).scopes.epoch).count() as u32)
}

pub fn query_begun_in_subpass(_: &Cx, commands: &Commands, pool: &Record<vk::QueryPool>, index: u32) -> Option<bool> {
    let query = active(commands)?.find(|query| query.pool == pool.link() && query.index == index)?;
    Some(query.epoch == state(commands).scopes.epoch)
}

pub fn active_query_flags(_: &Cx, commands: &Commands, ty: vk::QueryType) -> Option<vk::QueryControlFlags> {
    Some(active(commands)?.find(|query| query.ty == ty)?.flags)
}

pub fn active_query_pool<'a>(
    cx: &'a Cx,
    commands: &Commands,
    ty: vk::QueryType,
) -> Option<Option<&'a Record<vk::QueryPool>>> {
    active(commands)?.find(|query| query.ty == ty).map_or(Some(None), |query| cx.follow(query.pool).map(Some))
}

pub fn query_stream(_: &Cx, commands: &Commands, pool: &Record<vk::QueryPool>, index: u32) -> Option<u32> {
    Some(active(commands)?.find(|query| query.pool == pool.link() && query.index == index)?.stream)
}

pub fn is_stream_queried(_: &Cx, commands: &Commands, ty: vk::QueryType, stream: u32) -> Option<bool> {
    Some(active(commands)?.any(|query| query.ty == ty && query.stream == stream))
}
