//! A map from ranges of numbers to values.

/// Consecutive subresources or queries.
pub type Span = std::ops::Range<u64>;

/// Sorted ranges that do not overlap. Neighbours with equal values are one range.
#[derive(Clone)]
pub struct Ranges<T>(Vec<(Span, T)>);

impl<T> Default for Ranges<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone + PartialEq> Ranges<T> {
    /// Empties the map, and keeps its room.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Span, T)> {
        self.0.iter()
    }

    /// Cuts a span into the parts that have one value, and the gaps between them.
    #[inline]
    pub fn parts(&self, span: Span) -> impl Iterator<Item = (Span, Option<&T>)> {
        let mut rest = &self.0[self.0.partition_point(|range| range.0.end <= span.start)..];
        let mut start = span.start;
        std::iter::from_fn(move || {
            let (end, value) = match rest.split_first() {
                _ if start >= span.end => return None,
                Some(((range, value), after)) if range.start <= start => {
                    rest = after;
                    (range.end, Some(value))
                }
                Some(((range, _), _)) => (range.start, None),
                None => (span.end, None),
            };
            Some((std::mem::replace(&mut start, end)..end.min(span.end), value))
        })
    }

    /// Gives a span a value.
    #[inline]
    pub fn set(&mut self, span: Span, value: T) {
        match &mut self.0[..] {
            [] if !span.is_empty() => self.0.push((span, value)),
            [(only, old)] if *only == span => *old = value,
            _ => self.replace(span, Some(value)),
        }
    }

    /// Leaves a span with no value.
    pub fn remove(&mut self, span: Span) {
        self.replace(span, None);
    }

    fn replace(&mut self, mut span: Span, value: Option<T>) {
        if span.is_empty() {
            return;
        }
        // These ranges overlap or touch the span.
        let first = self.0.partition_point(|range| range.0.end < span.start);
        let end = self.0.partition_point(|range| range.0.start <= span.end);
        let (mut before, mut after) = (None, None);
        if let Some((range, old)) = self.0[first..end].first().filter(|it| it.0.start < span.start) {
            match value.as_ref() == Some(old) {
                true => span.start = range.start,
                false => before = Some((range.start..span.start, old.clone())),
            }
        }
        if let Some((range, old)) = self.0[first..end].last().filter(|it| it.0.end > span.end) {
            match value.as_ref() == Some(old) {
                true => span.end = range.end,
                false => after = Some((span.end..range.end, old.clone())),
            }
        }
        // The ranges that follow move only if the count changes.
        let mut next = first;
        for range in [before, value.map(|value| (span, value)), after].into_iter().flatten() {
            match next < end {
                true => self.0[next] = range,
                false => self.0.insert(next, range),
            }
            next += 1;
        }
        self.0.drain(next.min(end)..end);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_an_array_and_stays_merged() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut ranges, mut plain) = (Ranges::default(), [None; 24]);
        for _ in 0..20_000 {
            let (span, value) = (random.u64(0..24)..random.u64(0..=24), Some(random.u8(0..4)).filter(|it| *it != 0));
            span.clone().for_each(|index| plain[index as usize] = value);
            match value {
                Some(value) => ranges.set(span, value),
                None => ranges.remove(span),
            }
            let asked = random.u64(0..24)..random.u64(0..=24);
            let got: Vec<_> = ranges
                .parts(asked.clone())
                .flat_map(|(part, value)| part.map(move |at| (at, value.copied())))
                .collect();
            assert_eq!(got, asked.map(|at| (at, plain[at as usize])).collect::<Vec<_>>());
            assert_eq!(ranges.iter().count(), plain.chunk_by(|a, b| a == b).filter(|run| run[0].is_some()).count());
        }
    }
}
