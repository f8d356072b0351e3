//! Lays out structs and parameters in memory: the witness's values where it has them, and plain ones elsewhere.
//!
//! Nothing is freed, since each call has a process of its own.

use tephrite_registry::implicit::{self, When};
use tephrite_registry::model::{CType, Len, Member, TypeKind};
use tephrite_registry::rules::eval::Value;

use crate::route::Step;
use crate::stage::Stage;
use crate::witness::{BLANK, Id, PARAMETERS, id, number};

/// A longer array is left null.
const MAX_ELEMENTS: u64 = 1 << 12;
/// Room for anything that a command writes or that has no type.
const ROOM: usize = 1 << 12;

/// A struct or command to fill.
#[derive(Clone, Copy)]
pub struct Holder<'a> {
    pub name: &'a str,
    /// What the witness calls it.
    pub id: Id,
    /// The way on to the subject from here, its own step first; empty off the way.
    pub way: &'a [Step<'a>],
    /// Values for members that the witness says nothing of.
    pub given: &'a [(&'a str, u64)],
}

impl<'a> Holder<'a> {
    pub fn new(name: &'a str, id: Id) -> Self {
        Self { name, id, way: &[], given: &[] }
    }

    /// The way on, if it leads through this member, or with none, through the chain.
    fn way_through(&self, member: Option<&str>) -> &'a [Step<'a>] {
        if self.way.first().is_some_and(|step| step.1 == member) { &self.way[1..] } else { &[] }
    }
}

pub fn allocate(bytes: usize) -> *mut u8 {
    vec![0_u64; bytes.div_ceil(8) + 1].leak().as_mut_ptr().cast()
}

/// An array of pointers or handles.
pub fn words(words: &[u64]) -> u64 {
    words.to_vec().leak().as_ptr() as u64
}

pub fn string(text: &str) -> u64 {
    [text.as_bytes(), &[0]].concat().leak().as_ptr() as u64
}

/// Writes the low `bits` of `word` at a bit offset.
fn write(start: *mut u8, offset: u64, bits: u64, word: u64) {
    for bit in 0..bits.min(64) {
        // SAFETY: the callers give the offset and size of a member inside the block at `start`.
        let byte = unsafe { &mut *start.add(((offset + bit) / 8) as usize) };
        let place = (offset + bit) % 8;
        *byte = *byte & !(1 << place) | ((word >> bit & 1) as u8) << place;
    }
}

impl<'a> Stage<'a> {
    fn size(&self, ty: &CType) -> u64 {
        self.registry.layout_of(ty).map_or(8, |layout| layout.size)
    }

    /// What the witness calls a step of the way.
    pub fn id_on(&self, way: &[Step]) -> Id {
        match way {
            [(name, _)] if self.registry.command(name).is_some() => PARAMETERS,
            [_] => self.witness.subject.unwrap_or(BLANK),
            _ => self.witness.enclosing.get(way[0].0).and_then(id).unwrap_or(BLANK),
        }
    }

    /// The address of a new struct.
    pub fn structure(&mut self, holder: Holder) -> u64 {
        let start = allocate(self.registry.layout(holder.name).map_or(ROOM, |layout| layout.size as usize));
        self.fill(holder, start);
        start as u64
    }

    fn fill(&mut self, holder: Holder, start: *mut u8) {
        let registry = self.registry;
        let Some((structure, layout)) = registry.structure(holder.name).zip(registry.layout(holder.name)) else {
            return;
        };
        self.depth += 1;
        let is_spoken_of = |it: &Member| {
            self.witness.member(holder.id, &it.name).is_some() || !holder.way_through(Some(&it.name)).is_empty()
        };
        let chosen: Vec<_> = structure.members.iter().map(|it| !structure.is_union || is_spoken_of(it)).collect();
        for ((member, &offset), _) in structure.members.iter().zip(&layout.bit_offsets).zip(chosen).filter(|it| it.1) {
            match (member.name.as_str(), &structure.s_type) {
                ("sType", Some(own)) => write(start, offset, 32, self.constant(own)),
                ("pNext", _) => write(start, offset, 64, self.chain(holder)),
                _ => self.place(holder, &structure.members, member, start, offset),
            }
        }
        self.depth -= 1;
    }

    /// Writes over a struct only what the witness says of it.
    pub fn overlay(&mut self, name: &str, holder: Id, start: *mut u8) {
        let registry = self.registry;
        let Some((structure, layout)) = registry.structure(name).zip(registry.layout(name)) else { return };
        for (member, &offset) in structure.members.iter().zip(&layout.bit_offsets) {
            let Some(value) = self.witness.member(holder, &member.name) else { continue };
            match id(value).filter(|_| registry.structure(&member.ty.name).is_some() && member.ty.is_value()) {
                Some(inner) => self.overlay(&member.ty.name, inner, start.wrapping_add(offset as usize / 8)),
                None => self.place(Holder::new(name, holder), &structure.members, member, start, offset),
            }
        }
    }

    pub fn constant(&self, name: &str) -> u64 {
        self.registry.enumerant(name).map_or(0, |it| it.1.value as u64)
    }

    fn chain(&mut self, holder: Holder) -> u64 {
        let (witness, onward) = (self.witness, holder.way_through(None));
        let is_onward = |name: &str| onward.first().is_some_and(|step| step.0 == name);
        let named = witness.links.iter().filter(|((head, name), _)| *head == holder.id && !is_onward(name));
        let mut links: Vec<_> = named.filter_map(|((_, name), link)| Some(Holder::new(name, id(link)?))).collect();
        if let Some(step) = onward.first() {
            links.push(Holder { way: onward, ..Holder::new(step.0, self.id_on(onward)) });
        }
        let mut next = holder.given.iter().find(|it| it.0 == "pNext").map_or(0, |it| it.1);
        for link in links {
            next = self.structure(Holder { given: &[("pNext", next)], ..link });
        }
        next
    }

    fn place(&mut self, holder: Holder, siblings: &[Member], member: &Member, start: *mut u8, offset: u64) {
        let to = start.wrapping_add(offset as usize / 8);
        if !member.ty.array.is_empty() {
            let count = member.ty.array.iter().map(|it| it.size).product();
            let element = element_of(&member.ty);
            return self.elements(holder, member, &element, count, to);
        }
        if member.ty.pointers.is_empty() && self.registry.structure(&member.ty.name).is_some() {
            return self.fill(self.inner(holder, member, self.witness.member(holder.id, &member.name)), to);
        }
        let bits = member.ty.bits.map_or(8 * self.size(&member.ty), u64::from);
        write(start, offset, bits, self.word(holder, siblings, member));
    }

    fn inner<'h>(&self, holder: Holder<'h>, member: &'h Member, value: Option<&Value>) -> Holder<'h> {
        match holder.way_through(Some(&member.name)) {
            [] => Holder::new(&member.ty.name, value.and_then(id).unwrap_or(BLANK)),
            way => Holder { way, ..Holder::new(&member.ty.name, self.id_on(way)) },
        }
    }

    /// A scalar, a handle or a pointer. A parameter that is an array is a pointer too.
    pub fn word(&mut self, holder: Holder, siblings: &[Member], member: &Member) -> u64 {
        let value = self.witness.member(holder.id, &member.name);
        let is_on_way = !holder.way_through(Some(&member.name)).is_empty();
        let given = holder.given.iter().find(|it| it.0 == member.name).map(|it| it.1);
        if let Some(given) = given.filter(|_| value.is_none() && !is_on_way) {
            return given;
        }
        if member.ty.is_value() {
            let needed = value.is_none().then(|| self.needed(holder, siblings, member)).flatten();
            return needed.unwrap_or_else(|| self.scalar(member, value));
        }
        let is_wanted = is_on_way || value.map_or_else(|| self.is_expected(holder, member), |it| *it != Value::Null);
        let count = match member.len.first() {
            Some(Len::Sibling(name)) => siblings.iter().find(|it| it.name == *name && it.ty.is_value()),
            _ => None,
        };
        let fixed = member.ty.array.first().map_or(1, |it| it.size);
        let count = count.map_or(fixed, |count| self.word(holder, siblings, count));
        let mut element = element_of(&member.ty);
        element.pointers.pop();
        match value {
            _ if !is_wanted || count > MAX_ELEMENTS => 0,
            Some(Value::Str(text)) => string(text),
            _ if element.name == "char" && element.pointers.is_empty() => string("main"),
            _ => {
                let start = allocate(ROOM + (count * self.size(&element)) as usize);
                let has_header = self.registry.structure(&element.name).is_some_and(|it| it.s_type.is_some());
                if (has_header || !implicit::is_output(member)) && element.name != "void" {
                    self.elements(holder, member, &element, count, start);
                }
                start as u64
            }
        }
    }

    fn elements(&mut self, holder: Holder, member: &Member, element: &CType, count: u64, start: *mut u8) {
        let (witness, size) = (self.witness, self.size(element));
        let whole = witness.member(holder.id, &member.name);
        if let Some(Value::Str(text)) = whole {
            return (0..count - 1).zip(text.bytes()).for_each(|(at, byte)| write(start, 8 * at, 8, byte.into()));
        }
        for index in 0..count {
            let value = whole.and_then(id).and_then(|array| witness.elements.get(&(array, index.into())));
            let is_struct = self.registry.structure(&element.name).is_some();
            // A pointer to one struct stands for that struct, and one element leads on to the subject.
            let value = if is_struct && member.len.is_empty() && member.ty.array.is_empty() { whole } else { value };
            let inner = self.inner(Holder { way: if index == 0 { holder.way } else { &[] }, ..holder }, member, value);
            let word = match value {
                _ if is_struct && element.pointers.is_empty() => {
                    self.fill(inner, start.wrapping_add((index * size) as usize));
                    continue;
                }
                Some(Value::Str(text)) => string(text),
                _ if element.name == "char" => {
                    if element.pointers.is_empty() {
                        0
                    } else {
                        string("main")
                    }
                }
                _ if is_struct => self.structure(inner),
                _ if !element.pointers.is_empty() => allocate(ROOM) as u64,
                _ => self.scalar(member, value),
            };
            write(start, 8 * index * size, 8 * size, word);
        }
    }

    /// Whether a pointer that the witness does not read gets something to point to.
    fn is_expected(&self, holder: Holder, member: &Member) -> bool {
        let is_state = holder.name == "VkGraphicsPipelineCreateInfo" && member.name != "pDynamicState";
        let is_needed =
            matches!(member.name.as_str(), "pInheritanceInfo" | "pColorAttachments" | "pDepthStencilAttachment");
        self.depth < 8 && (is_state || is_needed || !member.is_optional() || implicit::is_output(member))
    }

    /// The value that a member must have for its siblings to be read: their count, selector or guard.
    fn needed(&self, holder: Holder, siblings: &[Member], member: &Member) -> Option<u64> {
        let is_read = |it: &&Member| {
            self.witness.member(holder.id, &it.name).is_some_and(|value| *value != Value::Null)
                || !holder.way_through(Some(&it.name)).is_empty()
        };
        let counted = || implicit::counted_by(siblings, &member.name);
        if counted().next().is_some() {
            let is_filled = |it: &Member| is_read(&it) || self.is_expected(holder, it) && !member.is_optional();
            let stages = (member.name == "stageCount" && holder.name.contains("Graphics")).then_some(4);
            return stages.or(Some((counted().any(is_filled) || member.name == "colorAttachmentCount").into()));
        }
        siblings.iter().filter(is_read).find_map(|sibling| {
            if sibling.selector.as_ref() == Some(&member.name) {
                let inner = self.inner(holder, sibling, self.witness.member(holder.id, &sibling.name));
                let mut choices = self.registry.structure(inner.name)?.members.iter();
                let is_chosen = |it: &&Member| !inner.way_through(Some(&it.name)).is_empty();
                return Some(self.constant(choices.find(is_chosen)?.selection.first()?));
            }
            let kind = match (member.name.as_str(), sibling.name.as_str()) {
                ("descriptorType", "pImageInfo" | "pImmutableSamplers") => Some("COMBINED_IMAGE_SAMPLER"),
                ("descriptorType", "pBufferInfo") => Some("UNIFORM_BUFFER"),
                ("descriptorType", "pTexelBufferView") => Some("UNIFORM_TEXEL_BUFFER"),
                _ => None,
            };
            let mut guards = implicit::guards(self.registry, holder.name, &sibling.name).into_iter();
            let guarded = || guards.find_map(|guard| self.makes_true(&guard.when, &member.name));
            kind.map(|kind| self.constant(&format!("VK_DESCRIPTOR_TYPE_{kind}"))).or_else(guarded)
        })
    }

    fn makes_true(&self, when: &When, member: &str) -> Option<u64> {
        match *when {
            When::Is(name, value) | When::Has(name, value) if name == member => Some(self.constant(value)),
            When::Set(name) if name == member => Some(1),
            When::And(left, right) => self.makes_true(left, member).or_else(|| self.makes_true(right, member)),
            _ => None,
        }
    }

    fn scalar(&mut self, member: &Member, value: Option<&Value>) -> u64 {
        let name = member.ty.name.as_str();
        let kind = self.registry.ty(name).map(|ty| &ty.kind);
        match (value, kind) {
            (Some(Value::Null), _) => 0,
            (Some(Value::Ref(id)), Some(TypeKind::Handle(_))) => self.handle(name, *id),
            (None, Some(TypeKind::Handle(_))) if !member.is_optional() || name == "VkPipelineLayout" => {
                self.handle(name, BLANK)
            }
            (Some(Value::Float(value)), _) => {
                if name == "double" {
                    value.to_bits()
                } else {
                    (*value as f32).to_bits().into()
                }
            }
            (Some(value), _) => number(value).map_or_else(|| allocate(ROOM) as u64, |number| number as u64),
            (None, _) => self.plain(member, kind),
        }
    }

    /// A value that keeps the rest of a call in use.
    fn plain(&mut self, member: &Member, kind: Option<&TypeKind>) -> u64 {
        match (member.name.as_str(), member.ty.name.as_str()) {
            (_, "VkFormat") => self.constant("VK_FORMAT_R8G8B8A8_UNORM"),
            ("imageType" | "viewType" | "mipLevels" | "arrayLayers" | "levelCount" | "layerCount" | "layers", _) => 1,
            ("width" | "height" | "depth" | "descriptorCount", "uint32_t") => 1,
            ("size" | "allocationSize", "VkDeviceSize") => 1 << 16,
            ("queueFamilyIndex", _) => self.family.into(),
            // The stages of a graphics pipeline come in turn.
            ("stage", "VkShaderStageFlagBits") => {
                self.stages += 1;
                [1, 16, 2, 4][(self.stages - 1) % 4]
            }
            _ if member.is_optional() => 0,
            _ => match kind {
                Some(TypeKind::Enum(values)) => values.values.first().map_or(0, |it| it.value as u64),
                Some(TypeKind::Flags(flags)) => flags.bits.is_some().into(),
                _ => 0,
            },
        }
    }
}

fn element_of(array: &CType) -> CType {
    let mut element = array.clone();
    element.array.clear();
    element
}
