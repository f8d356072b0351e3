//! Whether each query of a pool has been reset, and written since.

use std::sync::atomic::Ordering::Relaxed;

use super::cells::{self, ALL, Cell, State, UNKNOWN, Want};
use super::journal::{self, writer};
use super::log::Log;
use super::ranges::Span;
use super::timeline::{self, Point, Timeline};
use super::{later, uses};
use crate::prelude::*;

type Pool = Record<vk::QueryPool>;

/// `VK_QUERY_POOL_CREATE_RESET_BIT_KHR`, which older releases lack.
const CREATED_RESET: u32 = 1;

fn span(first: u32, count: u32) -> Span {
    u64::from(first)..u64::from(first) + u64::from(count)
}

/// Whether the commands that are followed here are all that write a pool's queries, and write them once.
fn is_followed(pool: &Pool) -> bool {
    type Type = vk::QueryType;
    let plain = [Type::OCCLUSION, Type::PIPELINE_STATISTICS, Type::TIMESTAMP, Type::TRANSFORM_FEEDBACK_STREAM_EXT];
    let more = [Type::PRIMITIVES_GENERATED_EXT, Type::MESH_PRIMITIVES_GENERATED_EXT];
    pool.facts
        .info::<vk::QueryPoolCreateInfo>()
        .is_some_and(|it| plain.contains(&it.query_type) || more.contains(&it.query_type))
}

pub fn created(cx: &Cx, info: &vk::QueryPoolCreateInfo, pool: vk::QueryPool) {
    if info.flags.as_raw() & CREATED_RESET != 0 {
        cx.record(pool)
            .inspect(|pool| cells::set(&pool.head, [(ALL, Cell::given(State::Unavailable as u64, cx.command))]));
    }
}

fn record(cx: &Cx, pool: vk::QueryPool, span: Span, value: u64) {
    if let (Some(mut writer), Some(pool)) = (writer(cx), cx.record(pool)) {
        let object = writer.uses(&pool.head);
        writer.set(object, span, value);
    }
}

pub fn reset(cx: &Cx, pool: vk::QueryPool, first: u32, count: u32) {
    record(cx, pool, span(first, count), State::Unavailable as u64);
}

/// The call writes a query, and with multiview one more for each further view.
pub fn write(cx: &Cx, pool: vk::QueryPool, query: u32) {
    match cx.command_buffer().and_then(|commands| journal::now(commands).pass.view_mask) {
        Some(mask) => record(cx, pool, span(query, mask.count_ones().max(1)), State::Available as u64),
        None => record(cx, pool, span(query, u32::BITS), UNKNOWN),
    }
}

pub fn reset_on_host(cx: &Cx, pool: vk::QueryPool, first: u32, count: u32) {
    let value = if timeline::is_settled(cx) { State::Unavailable as u64 } else { UNKNOWN };
    cx.record(pool).inspect(|pool| cells::set(&pool.head, [(span(first, count), Cell::given(value, cx.command))]));
}

/// Whether a log gives one of these queries a value for which `counts` is true.
fn touches(log: &Log, pool: &Pool, span: Span, counts: impl Fn(u64) -> bool) -> bool {
    let cells = log.find(&pool.head).and_then(|index| log.cells(index));
    cells.is_some_and(|cells| cells.parts(span).any(|it| it.1.is_some_and(|cell| counts(cell.value))))
}

/// After the program has read results, which can show how far the work that writes them has got.
pub fn read(cx: &Cx, pool: vk::QueryPool, first: u32, count: u32, flags: vk::QueryResultFlags, result: vk::Result) {
    let shows = result == vk::Result::SUCCESS || flags.contains(vk::QueryResultFlags::WITH_AVAILABILITY);
    let Some(pool) = cx.record(pool).filter(|pool| shows && pool.head.usage.pending.load(Relaxed) != 0) else { return };
    // Video commands write queries of the other kinds in ways that are not followed.
    let writes = |log: &Log| match is_followed(pool) {
        true => touches(log, pool, span(first, count), |value| value != State::Unavailable as u64),
        false => log.find(&pool.head).is_some(),
    };
    if let Some(mut timeline) = timeline::of(cx) {
        timeline.finish_latest(writes);
    }
}

/// Defines a fact about some queries of a pool, and the function that says why it is false.
macro_rules! demands {
    ($($name:ident, $why:ident: $states:expr, $words:literal;)*) => {$(
        pub fn $name(cx: &Cx, pool: &Pool, first: u32, count: u32) -> Option<bool> {
            is_followed(pool).then(|| later::holds(cx, &pool.head, &span(first, count), Want::one_of($states, $words)))?
        }

        pub fn $why(cx: &Cx, pool: &Pool, first: u32, count: u32) {
            later::why(cx, &pool.head, &span(first, count), Want::one_of($states, $words));
        }
    )*};
}

demands! {
    are_unavailable, why_are_unavailable: State::Unavailable.bit(), "freshly reset by vkCmdResetQueryPool or vkResetQueryPool";
    are_initialized, why_are_initialized: !State::Uninitialized.bit(), "reset once by vkCmdResetQueryPool or vkResetQueryPool";
    are_available, why_are_available: !State::Unavailable.bit(), "written by a query or a timestamp";
}

fn pending_batch(timeline: &Timeline, pool: &Pool, first: u32, count: u32) -> Option<Point> {
    let touches = |log: &Log| touches(log, pool, span(first, count), |value| value != UNKNOWN);
    timeline.pending().find(|(_, batch)| batch.work.iter().any(|(_, log)| touches(log))).map(|it| it.0)
}

pub fn are_pending(cx: &Cx, pool: &Pool, first: u32, count: u32) -> Option<bool> {
    Some(uses::is_pending(cx, &pool.head)? && pending_batch(&*timeline::of(cx)?, pool, first, count).is_some())
}

pub fn why_are_pending(cx: &Cx, pool: &Pool, first: u32, count: u32) {
    if let Some(timeline) = timeline::of(cx)
        && let Some(point) = pending_batch(&timeline, pool, first, count)
    {
        timeline.explain(
            cx,
            format_args!("these queries of {} are reset or written by", uses::name(&pool.head)),
            point,
        );
    }
}
