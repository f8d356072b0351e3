//! Lays a scripted call out in memory as C would, and notes each value that can be changed.

use tephrite_registry::Registry;
use tephrite_registry::model::{Command, Enum, Enumerant, Len, Member, Pointer, TypeKind};

use crate::Result;
use crate::script::Expr;

/// The most parameters that a command may have.
pub const MAX_PARAMETERS: usize = 12;
/// Every array is followed by this many copies of its last element, so that its count may grow.
pub const SPARE_ELEMENTS: u64 = 40;
/// The size of untyped data, and of what a command may write.
const BUFFER_BYTES: usize = 1 << 17;
const ARENA_BYTES: usize = 1 << 21;
/// Values of this type are named and exchanged as handles are.
pub const ADDRESS: &str = "VkDeviceAddress";

/// What kind of value a [`Site`] holds.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'r> {
    Bool,
    Unsigned,
    Signed,
    Float,
    /// The length of an array.
    Count,
    Enum(&'r Enum),
    /// A mask, with its bits unless it is reserved.
    Flags(Option<&'r Enum>),
    /// A handle of the named type.
    Handle(&'r str),
    Address,
    /// A pointer that is not NULL.
    Pointer,
    StructureType,
    /// The NULL that ends the chain of the named struct.
    ChainEnd(&'r str),
}

/// One value of a call.
#[derive(Clone, Debug)]
pub struct Site<'r> {
    /// Such as `pCreateInfo.extent.width`.
    pub path: String,
    pub kind: Kind<'r>,
    pub offset: usize,
    pub size: usize,
}

/// A call, ready to be made. Its parameters are the first words of the arena.
pub struct Encoded<'r> {
    pub registry: &'r Registry,
    pub command: &'r Command,
    pub sites: Vec<Site<'r>>,
    /// The offset and type of the handles that the command writes.
    pub output: Option<(usize, &'r str)>,
    /// Never grows, because it holds pointers into itself.
    arena: Vec<u8>,
    used: usize,
}

impl<'r> Encoded<'r> {
    /// Scripts leave out the first parameter, which is `this`, as well as counts, allocators, untyped data and outputs.
    pub fn new(registry: &'r Registry, command: &'r Command, this: Expr, arguments: &[Expr]) -> Result<Self> {
        let arena = vec![0; ARENA_BYTES];
        let mut call = Self { registry, command, sites: Vec::new(), output: None, arena, used: 8 * MAX_PARAMETERS };
        let params = &command.params;
        let mut given = arguments.iter();
        let mut values = vec![(params[0].name.clone(), this)];
        for param in &params[1..] {
            let is_data = param.ty.name == "void" || param.ty.pointers.first() == Some(&Pointer::Mut);
            if !(is_data || param.name == "pAllocator" || is_count(param, params)) {
                values.extend(given.next().map(|value| (param.name.clone(), value.clone())));
            }
        }
        if given.next().is_some() {
            return Err("too many arguments".into());
        }
        for (index, param) in params.iter().enumerate() {
            if param.ty.pointers.first() == Some(&Pointer::Mut) {
                call.output_parameter(param, 8 * index);
            } else if param.ty.name == "void" {
                call.point(8 * index, BUFFER_BYTES);
            } else {
                call.member(param, params, &values, 8 * index, "")?;
            }
        }
        Ok(call)
    }

    pub fn read(&self, offset: usize, size: usize) -> u64 {
        let mut bytes = [0; 8];
        bytes[..size].copy_from_slice(&self.arena[offset..offset + size]);
        u64::from_le_bytes(bytes)
    }

    pub fn write(&mut self, offset: usize, size: usize, value: u64) {
        self.arena[offset..offset + size].copy_from_slice(&value.to_le_bytes()[..size]);
    }

    /// The parameters, each widened to a word.
    pub fn parameters(&mut self) -> [u64; MAX_PARAMETERS] {
        // The command reads and writes the arena through addresses that are held as integers.
        self.arena.as_mut_ptr().expose_provenance();
        std::array::from_fn(|index| self.read(8 * index, 8))
    }

    /// The address of a new struct that is all zeros but for its `sType`.
    pub fn blank_struct(&mut self, name: &str) -> u64 {
        let offset = self.allocate(self.size_of(name));
        self.write(offset, 4, self.structure_type(name).unwrap_or(0));
        self.address(offset)
    }

    fn allocate(&mut self, size: usize) -> usize {
        let offset = self.used;
        self.used += size.next_multiple_of(8);
        assert!(self.used <= ARENA_BYTES, "{} outgrew its arena", self.command.name);
        offset
    }

    fn address(&self, offset: usize) -> u64 {
        (self.arena.as_ptr().addr() + offset) as u64
    }

    /// Makes the pointer at `at` point to `size` new bytes, and gives their offset.
    fn point(&mut self, at: usize, size: usize) -> usize {
        let offset = self.allocate(size);
        self.write(at, 8, self.address(offset));
        offset
    }

    fn size_of(&self, name: &str) -> usize {
        size_of_type(self.registry, name)
    }

    fn structure_type(&self, name: &str) -> Option<u64> {
        structure_type(self.registry, name)
    }

    fn site(&mut self, path: &str, kind: Kind<'r>, offset: usize, size: usize) {
        self.sites.push(Site { path: path.to_owned(), kind, offset, size });
    }

    fn output_parameter(&mut self, param: &'r Member, at: usize) {
        let offset = self.point(at, BUFFER_BYTES);
        self.write(offset, 4, self.structure_type(&param.ty.name).unwrap_or(0));
        if self.registry.handle(&param.ty.name).is_some() {
            self.output = Some((offset, &param.ty.name));
        }
    }

    /// Writes a member or parameter. One that `values` lacks is zero, or the length of the array that it counts.
    fn member(
        &mut self,
        member: &'r Member,
        siblings: &[Member],
        values: &[(String, Expr)],
        at: usize,
        owner: &str,
    ) -> Result<()> {
        let path = if owner.is_empty() { member.name.clone() } else { format!("{owner}.{}", member.name) };
        let value_of = |name: &str| values.iter().rev().find(|value| value.0 == name).map(|value| &value.1);
        let value = value_of(&member.name);
        let ty = member.ty.name.as_str();
        if is_count(member, siblings) {
            let arrays = siblings.iter().filter(|array| counts(member, array));
            let longest = arrays.map(|array| elements(value_of(&array.name)).len()).max().unwrap_or(0);
            let count = value.map_or(Ok(longest as u64), |value| self.number(value, None))?;
            self.write(at, 4, count);
            self.site(&path, Kind::Count, at, 4);
        } else if !member.ty.array.is_empty() {
            let length = member.ty.array.iter().map(|dimension| dimension.size as usize).product();
            for index in 0..length {
                let element = elements(value).get(index);
                self.value(ty, element, at + index * self.size_of(ty), &format!("{path}[{index}]"))?;
            }
        } else if member.ty.pointers.is_empty() {
            self.value(ty, value, at, &path)?;
        } else if let Some(value) = value {
            self.pointer(member, value, at, &path)?;
        }
        Ok(())
    }

    fn pointer(&mut self, member: &'r Member, value: &Expr, at: usize, path: &str) -> Result<()> {
        let (ty, items) = (member.ty.name.as_str(), elements(Some(value)));
        match value {
            _ if items.is_empty() => return Ok(()),
            Expr::Text(text) => {
                let offset = self.point(at, text.len() + 1);
                self.arena[offset..offset + text.len()].copy_from_slice(text.as_bytes());
            }
            Expr::Name(name) if name == "bytes" => _ = self.point(at, BUFFER_BYTES),
            // Code, whose words are no sites.
            _ if ty == "void" => {
                let offset = self.point(at, BUFFER_BYTES);
                for (index, word) in items.iter().enumerate() {
                    self.write(offset + 4 * index, 4, self.number(word, None)?);
                }
            }
            _ if member.len.is_empty() => {
                let offset = self.point(at, self.size_of(ty));
                self.value(ty, Some(value), offset, path)?;
            }
            _ => self.array(ty, member.ty.pointers.len(), items, at, path)?,
        }
        self.site(path, Kind::Pointer, at, 8);
        Ok(())
    }

    /// With a `depth` of 2, each element points to an array.
    fn array(&mut self, ty: &'r str, depth: usize, items: &[Expr], at: usize, path: &str) -> Result<()> {
        let size = if depth > 1 { 8 } else { self.size_of(ty) };
        let total = items.len() + SPARE_ELEMENTS as usize;
        let offset = self.point(at, size * total);
        for (index, item) in items.iter().enumerate() {
            let (at, path) = (offset + index * size, format!("{path}[{index}]"));
            if depth > 1 {
                self.array(ty, depth - 1, elements(Some(item)), at, &path)?;
            } else {
                self.value(ty, Some(item), at, &path)?;
            }
        }
        let last = offset + items.len().saturating_sub(1) * size;
        for index in items.len()..total {
            self.arena.copy_within(last..last + size, offset + index * size);
        }
        Ok(())
    }

    fn value(&mut self, ty: &'r str, value: Option<&Expr>, at: usize, path: &str) -> Result<()> {
        let registry = self.registry;
        let kind = match &registry.ty(ty).ok_or_else(|| format!("{path}: no type {ty}"))?.kind {
            TypeKind::Struct(_) => return self.structure(ty, value, at, path, None),
            TypeKind::Handle(_) => Kind::Handle(ty),
            TypeKind::Enum(it) => Kind::Enum(it),
            TypeKind::Flags(it) => Kind::Flags(it.bits.as_ref().and_then(|bits| registry.enumeration(bits))),
            _ if ty == "VkBool32" => Kind::Bool,
            _ if ty == ADDRESS => Kind::Address,
            _ if ty == "float" => Kind::Float,
            _ if ty.starts_with("int") => Kind::Signed,
            _ => Kind::Unsigned,
        };
        let bits = match (kind, value) {
            (_, None) => Ok(0),
            (Kind::Float, Some(Expr::Float(number))) => Ok(number.to_bits().into()),
            (Kind::Float, Some(Expr::Int(number))) => Ok((*number as f32).to_bits().into()),
            (Kind::Enum(names) | Kind::Flags(Some(names)), Some(value)) => self.number(value, Some(names)),
            (_, Some(value)) => self.number(value, None),
        };
        let size = self.size_of(ty);
        self.write(at, size, bits.map_err(|error| format!("{path}: {error}"))?);
        self.site(path, kind, at, size);
        Ok(())
    }

    /// `head` is the struct whose chain this one is in.
    fn structure(
        &mut self,
        ty: &'r str,
        value: Option<&Expr>,
        at: usize,
        path: &str,
        head: Option<&'r str>,
    ) -> Result<()> {
        let unknown = || format!("{path}: {ty} is no struct of known layout");
        let structure = self.registry.structure(ty).ok_or_else(unknown)?;
        let layout = self.registry.layout(ty).ok_or_else(unknown)?;
        let members = &structure.members;
        let values = match value {
            None => Vec::new(),
            Some(Expr::Struct(_, values)) => values.clone(),
            Some(Expr::Tuple(values)) if values.len() <= members.len() => {
                members.iter().map(|member| member.name.clone()).zip(values.iter().cloned()).collect()
            }
            Some(other) => return Err(format!("{path}: {other:?} is no {ty}").into()),
        };
        if let Some((name, _)) = values.iter().find(|value| structure.member(&value.0).is_none()) {
            return Err(format!("{path}: {ty} has no member {name}").into());
        }
        for (member, bit_offset) in members.iter().zip(layout.bit_offsets) {
            let at = at + bit_offset as usize / 8;
            let value = values.iter().rev().find(|value| value.0 == member.name).map(|value| &value.1);
            match member.name.as_str() {
                "sType" => {
                    self.write(at, 4, self.structure_type(ty).unwrap_or(0));
                    // With another sType, a link would be read as a struct that it is not.
                    if head.is_none() {
                        self.site(&format!("{path}.sType"), Kind::StructureType, at, 4);
                    }
                }
                "pNext" if head.is_none() => self.chain(ty, elements(value), at, path)?,
                "pNext" => {}
                _ if structure.is_union && value.is_none() => {}
                _ => self.member(member, members, &values, at, path)?,
            }
            // With another selector, the union would point to a struct that it does not, whose `pNext` would be wild.
            let selects_chain = |union: &Member| {
                let choices = self.registry.structure(&union.ty.name).map_or(&[][..], |it| &it.members);
                union.selector.as_ref() == Some(&member.name)
                    && choices.iter().any(|it| !it.ty.pointers.is_empty() && self.structure_type(&it.ty.name).is_some())
            };
            if members.iter().any(selects_chain) {
                self.sites.pop();
            }
        }
        Ok(())
    }

    fn chain(&mut self, head: &'r str, links: &[Expr], mut next: usize, path: &str) -> Result<()> {
        for link in links {
            let ty = match link {
                Expr::Struct(Some(name), _) => self.registry.ty(name),
                _ => None,
            };
            let ty = &ty.ok_or_else(|| format!("{path}.pNext: a link must start with the name of its type"))?.name;
            let offset = self.point(next, self.size_of(ty));
            self.structure(ty, Some(link), offset, &format!("{path}.{ty}"), Some(head))?;
            next = offset + 8;
        }
        self.site(&format!("{path}.pNext"), Kind::ChainEnd(head), next, 8);
        Ok(())
    }

    fn number(&self, value: &Expr, names: Option<&Enum>) -> Result<u64> {
        match value {
            Expr::Int(number) => {
                // In `VK_QUERY_RESULT_64_BIT`, 64 is the name.
                let named =
                    names.filter(|names| names.is_bitmask).and_then(|names| enumerant(names, &number.to_string()));
                Ok(named.map_or(*number, |named| named.value) as u64)
            }
            Expr::Handle(handle) => Ok(*handle),
            Expr::Or(parts) => parts.iter().try_fold(0, |mask, part| Ok(mask | self.number(part, names)?)),
            Expr::Name(name) => {
                let named = names.and_then(|names| enumerant(names, name)).map(|named| named.value as u64);
                let constant = || self.registry.constant(&format!("VK_{name}"))?.value.as_u64();
                named.or_else(constant).ok_or_else(|| format!("nothing is called {name}").into())
            }
            other => Err(format!("{other:?} is not a number").into()),
        }
    }
}

pub fn size_of_type(registry: &Registry, name: &str) -> usize {
    registry.layout(name).map_or(8, |layout| layout.size as usize)
}

pub fn structure_type(registry: &Registry, name: &str) -> Option<u64> {
    let s_type = registry.structure(name)?.s_type.as_ref()?;
    Some(registry.enumerant(s_type)?.1.value as u64)
}

/// The enumerant with the shortest name that ends in `short`, leaving `_BIT` and the author's tag aside.
fn enumerant<'r>(names: &'r Enum, short: &str) -> Option<&'r Enumerant> {
    let ends_in_short = |value: &&Enumerant| {
        let name = value.name.trim_end_matches("_KHR").trim_end_matches("_EXT").trim_end_matches("_BIT");
        name.strip_suffix(short).is_some_and(|prefix| prefix.ends_with('_'))
    };
    names.values.iter().filter(ends_in_short).min_by_key(|value| value.name.len())
}

/// A single value stands for an array of one, and 0 for NULL.
fn elements(value: Option<&Expr>) -> &[Expr] {
    match value {
        None | Some(Expr::Int(0)) => &[],
        Some(Expr::List(items)) => items,
        Some(single) => std::slice::from_ref(single),
    }
}

fn counts(count: &Member, array: &Member) -> bool {
    array.ty.name != "void" && matches!(array.len.first(), Some(Len::Sibling(name)) if *name == count.name)
}

fn is_count(member: &Member, siblings: &[Member]) -> bool {
    siblings.iter().any(|array| counts(member, array))
}
