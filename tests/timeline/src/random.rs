//! Writes programs that are valid by construction, and spoils them.
//!
//! The writer keeps its own account of what the program may rely on. It shares no code with the checks.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::driver::IMAGES;

const QUEUES: usize = 3;
const LAYOUTS: [&str; 5] = ["general", "src", "dst", "color", "sampled"];

/// For each queue, how many of its batches are meant.
type Clock = [usize; QUEUES];

fn join(a: Clock, b: Clock) -> Clock {
    std::array::from_fn(|queue| a[queue].max(b[queue]))
}

struct Batch {
    /// All that is done once it is.
    clock: Clock,
    fence: Option<String>,
    /// Whether it signals its number on its queue's timeline.
    is_counted: bool,
}

/// The call that is being put together.
#[derive(Default)]
struct Work {
    objects: Vec<String>,
    options: String,
    after: Clock,
}

#[derive(Default)]
struct Writer {
    random: Rng,
    calls: Vec<String>,
    batches: [Vec<Batch>; QUEUES],
    seen: Clock,
    /// The batches that use each object.
    uses: BTreeMap<String, Clock>,
    /// The layouts of the live images, by mip level and layer.
    images: BTreeMap<String, [[&'static str; 2]; 2]>,
    /// Binary semaphores that are signaled, with the batch that does it.
    signaled: Vec<(String, Clock)>,
    /// The numbers in the names of the current buffer and query pool, and the latest that any object got.
    buffer: usize,
    pool: usize,
    named: usize,
    /// The latest value that the host has signaled, and the number of frames.
    gate: usize,
    frames: usize,
}

impl Writer {
    fn say(&mut self, text: String) {
        self.calls.extend(crate::line::expand(&text));
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn maybe(&mut self, word: &'static str) -> &'static str {
        self.pick(&["", word])
    }

    fn fresh(&mut self, kind: char) -> String {
        self.named += 1;
        format!("{kind}{}", self.named + 10)
    }

    /// Makes the program see a batch finish, in one of the ways that there are.
    fn observe(&mut self, queue: usize, number: usize) {
        if number <= self.seen[queue] {
            return;
        }
        let covering =
            (0..QUEUES).flat_map(|it| self.batches[it].iter().zip(1..).map(move |(batch, at)| (it, at, batch)));
        let mut ways = Vec::new();
        for (other, at, batch) in covering.filter(|it| it.2.clock[queue] >= number) {
            ways.extend(batch.fence.clone().map(|fence| (fence, batch.clock)));
            ways.extend(batch.is_counted.then(|| (format!("t{other}:{at}"), batch.clock)));
        }
        let (verb, last) = (self.pick(&["wait", "wait", "poll"]), self.batches[queue].last().unwrap().clock);
        let (what, clock) = match self.random.usize(..ways.len() * 3 + 3) {
            0 => ("device".to_owned(), self.batches.iter().flatten().fold(last, |all, it| join(all, it.clock))),
            1 => (format!("q{queue}"), last),
            2 => {
                let fence = self.fresh('f');
                self.say(format!("submit q{queue} nothing fence={fence}"));
                (fence, last)
            }
            index => ways.swap_remove(index / 3 - 1),
        };
        self.say(format!("{verb} {what}"));
        self.seen = join(self.seen, clock);
    }

    /// Makes the program see all work finish that uses an object.
    fn settle(&mut self, object: &str) {
        let clock = self.uses.get(object).copied().unwrap_or_default();
        (0..QUEUES).for_each(|queue| self.observe(queue, clock[queue]));
    }

    /// Orders the work after all earlier work on an object.
    fn follow(&mut self, queue: usize, work: &mut Work, object: &str) {
        let clock = self.uses.get(object).copied().unwrap_or_default();
        for other in (0..QUEUES).filter(|&other| other != queue) {
            if clock[other] <= work.after[other] {
                continue;
            }
            let batch = &self.batches[other][clock[other] - 1];
            if batch.is_counted && !work.options.contains(&format!("wait=t{other}")) && self.random.bool() {
                work.options += &format!(" wait=t{other}:{}", clock[other]);
                work.after = join(work.after, batch.clock);
            } else {
                self.observe(other, clock[other]);
            }
        }
        work.objects.push(object.to_owned());
    }

    /// Some commands on one image.
    fn image_commands(&mut self, queue: usize, work: &mut Work, in_primary: bool) -> String {
        while self.images.len() < 2 {
            let name = self.fresh('i');
            self.images.insert(name, [["undefined"; 2]; 2]);
        }
        let image = self.images.keys().nth(self.random.usize(..2)).unwrap().clone();
        self.follow(queue, work, &image);
        let (mut layouts, mut commands) = (self.images[&image], Vec::new());
        let (mip, layer, second) = (self.random.usize(..2), self.random.usize(..2), self.maybe("second"));
        let kind = self.random.usize(..if in_primary { 6 } else { 5 });
        let (mip, layer) = if kind >= 4 { (0, 0) } else { (mip, layer) };
        let (part, old) = (format!("mip={mip} layer={layer}"), layouts[mip][layer]);
        let new = match kind {
            0 | 5 => self.pick(&LAYOUTS),
            1 | 2 => self.pick(&["dst", "general"]),
            3 => self.pick(&["src", "general"]),
            _ => self.pick(&["color", "general"]),
        };
        if layouts.as_flattened().iter().all(|&it| it == old) && old != new && self.random.bool() {
            commands.push(format!("barrier {image} {old} {new} {second}"));
            layouts = [[new; 2]; 2];
        } else if old != new {
            let old = self.pick(&[old, old, "undefined"]);
            commands.push(format!("barrier {image} {old} {new} {part} {second}"));
            layouts[mip][layer] = new;
        }
        let buffer = format!("b{}", self.buffer);
        work.objects.extend(matches!(kind, 2 | 3).then(|| buffer.clone()));
        match kind {
            1 => commands.push(format!("clear {image} {new} {part}")),
            2 => commands.push(format!("upload {image} {new} {buffer} {part}")),
            3 => commands.push(format!("download {image} {new} {buffer} {part}")),
            // Both layers of the view are rendered to.
            4 | 5 => {
                commands.extend(
                    (layouts[0][1] != new).then(|| format!("barrier {image} {} {new} mip=0 layer=1", layouts[0][1])),
                );
                let last = if kind == 4 { new } else { self.pick(&LAYOUTS) };
                layouts[0] = [last; 2];
                commands.push(match kind {
                    4 => format!("render {image} {new} layers=2, endrender"),
                    _ => format!("pass {image} {new} {last} layers=2, endpass"),
                });
            }
            _ => commands.push("barrier".to_owned()),
        }
        self.images.insert(image, layouts);
        commands.join(", ")
    }

    fn commands(&mut self, queue: usize, work: &mut Work, in_primary: bool) -> String {
        match self.random.usize(..8) {
            0 => {
                work.objects.push(format!("b{}", self.buffer));
                format!("fill b{}", self.buffer)
            }
            1 => {
                let (pool, query) = (format!("p{}", self.pool), self.random.usize(..3));
                self.follow(queue, work, &pool);
                format!("resetqueries {pool} {query} 1, stamp {pool} {query}")
            }
            2 if in_primary => {
                let (secondary, commands) = (self.fresh('x'), self.commands(queue, work, false));
                self.say(format!("{secondary}: {commands}"));
                work.objects.push(secondary.clone());
                format!("execute {secondary}")
            }
            _ => self.image_commands(queue, work, in_primary),
        }
    }

    /// A command buffer that is not pending, and not part of the work yet.
    fn command_buffer(&mut self, work: &mut Work) -> String {
        let name =
            format!("c{}", work.objects.iter().filter(|it| it.starts_with('c')).count() * 3 + self.random.usize(..3));
        self.settle(&name);
        if self.uses.contains_key(&name) && self.random.usize(..4) == 0 {
            let pool = self.maybe("/pool");
            self.say(format!("reset {name}{pool}"));
        }
        work.objects.push(name.clone());
        name
    }

    /// Submits the work, with some more semaphores and a fence.
    fn submit(&mut self, queue: usize, mut work: Work, commands: &str) {
        let number = self.batches[queue].len() + 1;
        let fence = self.random.bool().then(|| format!("f{}", self.random.usize(..4)));
        if let Some(fence) = &fence {
            if self.uses.contains_key(fence) {
                self.settle(fence);
                // A later batch does not show that the fence itself is signaled.
                self.say(format!("wait {fence}; reset {fence}"));
                self.batches.iter_mut().flatten().for_each(|batch| _ = batch.fence.take_if(|it| it == fence));
            }
            work.options += &format!(" fence={fence}");
            work.objects.push(fence.clone());
        }
        if let Some((semaphore, clock)) = self.random.bool().then(|| self.signaled.pop()).flatten() {
            work.options += &format!(" wait={semaphore}");
            work.after = join(work.after, clock);
            work.objects.push(semaphore);
        }
        let mut clock = join(work.after, self.batches[queue].last().map_or([0; QUEUES], |it| it.clock));
        clock[queue] = number;
        let semaphore = format!("s{}", self.random.usize(..3));
        if !self.signaled.iter().any(|it| it.0 == semaphore) && !work.objects.contains(&semaphore) && self.random.bool()
        {
            self.settle(&semaphore);
            work.options += &format!(" signal={semaphore}");
            work.objects.push(semaphore.clone());
            self.signaled.push((semaphore, clock));
        }
        let (is_counted, is_gated) = (self.random.usize(..3) != 0, self.random.usize(..8) == 0);
        self.gate += usize::from(is_gated);
        work.options += &if is_counted { format!(" signal=t{queue}:{number}") } else { String::new() };
        work.options += &if is_gated { format!(" wait=t9:{}", self.gate) } else { String::new() };
        let second = self.maybe("second");
        self.say(format!("submit q{queue} {commands}{} {second}", work.options));
        if is_gated {
            self.say(format!("signal t9:{}", self.gate));
        }
        work.objects.into_iter().for_each(|object| self.uses.entry(object).or_default()[queue] = number);
        self.batches[queue].push(Batch { clock, fence, is_counted });
    }

    /// One or two command buffers, which may be recorded in another order than they run in.
    fn work(&mut self) {
        let (queue, mut work) = (self.pick(&[0, 0, 1, 2]), Work::default());
        let (mut names, mut recordings) = (Vec::new(), Vec::new());
        for _ in 0..self.random.usize(1..=2) {
            let (name, once) = (self.command_buffer(&mut work), self.maybe("once"));
            let commands: Vec<_> =
                (0..self.random.usize(1..=2)).map(|_| self.commands(queue, &mut work, true)).collect();
            recordings.push(format!("{name} {once}: {}", commands.join(", ")));
            names.push(name);
        }
        self.random.shuffle(&mut recordings);
        recordings.into_iter().for_each(|recording| self.say(recording));
        self.submit(queue, work, &names.join(" "));
    }

    fn frame(&mut self) {
        let (mut work, index) = (Work::default(), self.frames % IMAGES as usize);
        let (image, acquired, drawn) =
            (format!("w0.{index}"), format!("s{}", 3 + self.frames % 2), format!("s{}", 5 + index));
        let old = if self.frames < IMAGES as usize { "undefined" } else { self.pick(&["undefined", "present"]) };
        self.frames += 1;
        self.settle(&acquired);
        let (name, second) = (self.command_buffer(&mut work), self.maybe("second"));
        self.say(format!("acquire {image} signal={acquired} {second}"));
        match self.random.bool() {
            true => self.say(format!("{name}: pass {image} {old} present, endpass")),
            false => {
                self.say(format!("{name}: barrier {image} {old} dst, clear {image} dst, barrier {image} dst present"))
            }
        }
        work.options = format!(" wait={acquired} signal={drawn}");
        work.objects.push(acquired);
        self.submit(0, work, &name);
        self.say(format!("present q0 {image} wait={drawn}"));
    }

    fn destroy(&mut self) {
        let secondary = self.uses.keys().find(|name| name.starts_with('x')).cloned();
        let name = match (self.random.usize(..4), self.images.keys().next(), secondary) {
            (0, Some(image), _) => image.clone(),
            (1, _, Some(secondary)) => secondary,
            (2, ..) => format!("p{}", self.pool),
            _ => format!("b{}", self.buffer),
        };
        self.settle(&name);
        self.uses.remove(&name);
        self.buffer += usize::from(name.starts_with('b'));
        self.pool += usize::from(name.starts_with('p'));
        let part = match self.images.remove(&name) {
            Some(_) => self.pick(&["", "/memory", "/view"]),
            None if name.starts_with('b') => self.maybe("/memory"),
            None => "",
        };
        self.say(format!("destroy {name}{part}"));
    }
}

/// The valid program of a seed.
pub fn valid(seed: u64) -> Vec<String> {
    let mut writer = Writer { random: Rng::with_seed(seed), ..Writer::default() };
    for _ in 0..writer.random.usize(4..12) {
        match writer.random.usize(..10) {
            0..4 => writer.work(),
            4..8 => writer.frame(),
            _ => writer.destroy(),
        }
    }
    writer.calls
}

/// The same with one call dropped, or two neighbours swapped. It may still be valid.
pub fn spoiled(seed: u64) -> Vec<String> {
    let (mut calls, mut random) = (valid(seed), Rng::with_seed(!seed));
    // Most calls only record, and a missing begin or end is no matter of time.
    let weight =
        |call: &String| if call.starts_with(['c', 'x', 'b', 'e']) && !call.contains("barrier") { 1 } else { 4 };
    let places: Vec<_> = (1..calls.len()).flat_map(|index| vec![index - 1; weight(&calls[index - 1])]).collect();
    match random.choice(places) {
        Some(index) if random.usize(..3) == 0 => calls.swap(index, index + 1),
        Some(index) => _ = calls.remove(index),
        None => {}
    }
    calls
}
