//! Writes a program that uses every core item and every extension object of ash. It is compiled against each crate.
//!
//! An item is core if its name, and its type's, has no vendor suffix, and no extension adds it.
//! Each use pins the item's exact type, and most also run it and note what happens.

use std::cell::RefCell;
use std::collections::BTreeSet;

use syn::{Signature, Type};

use crate::objects::Object;
use crate::source::{Kind, Member, Named, Source, name_of, params, returns, text};
use crate::{Result, calls, table};

/// The first column of two tables on the porting page. A name may end in `*`.
pub struct Departures {
    absent: Vec<String>,
    different: Vec<String>,
}

impl Departures {
    pub fn parse(page: &str) -> Self {
        let names = |heading: &str| {
            let section = page.lines().skip_while(|line| *line != heading).skip(1);
            let rows = section.take_while(|line| !line.starts_with('#')).filter_map(|line| line.split('|').nth(1));
            rows.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(str::to_owned).collect()
        };
        Self { absent: names("### Absent, or of another type"), different: names("### Same type, other behaviour") }
    }

    pub fn emit(&self) -> String {
        format!("&{:?}", self.different)
    }
}

struct Program<'a> {
    ash: &'a Source,
    absent: &'a [String],
    /// The entries of `absent` that have named an item.
    matched: RefCell<BTreeSet<&'a str>>,
    /// Items that only have to compile.
    pins: String,
    /// Rows of the table of cases that run.
    cases: Vec<String>,
    /// Rows of the table of constants.
    constants: Vec<String>,
    /// Statements that each give a function its exact type.
    signatures: Vec<String>,
    counts: [usize; 6],
}

const TYPES: usize = 0;
const CONSTANTS: usize = 1;
const SETTERS: usize = 2;
const METHODS: usize = 3;
const OBJECTS: usize = 4;
const OBJECT_METHODS: usize = 5;

pub fn emit(ash: &Source, objects: &[Object], departures: &Departures) -> Result<String> {
    let (pins, cases, constants, signatures) = Default::default();
    let mut program = Program {
        ash,
        absent: &departures.absent,
        matched: RefCell::default(),
        pins,
        cases,
        constants,
        signatures,
        counts: [0; 6],
    };
    for ty in ash.types.iter().filter(|ty| is_core(&ty.name, &ty.file)) {
        program.ty(ty);
    }
    for constant in
        ash.constants.iter().filter(|it| is_core(if it.owner.is_empty() { &it.name } else { &it.owner }, &it.file))
    {
        program.constant(constant);
    }
    for function in ash.functions.iter().filter(|it| is_core(&it.owner, &it.file)) {
        program.function(function);
    }
    for (name, ty) in &ash.impls {
        program.extension(name, ty);
    }
    objects.iter().for_each(|object| program.object(object));
    if let Some(stale) = departures.absent.iter().find(|name| !program.matched.borrow().contains(name.as_str())) {
        return Err(format!("docs/porting.md lists `{stale}`, which is no core item or extension object of ash").into());
    }
    let Program { mut pins, counts: [types, constants, setters, methods, objects, object_methods], .. } = program;
    for (index, statements) in program.signatures.chunks(16).enumerate() {
        pins += &format!("fn signatures_{index}<'s, 'a: 's>() {{\n{}\n}}\n", statements.join("\n"));
    }
    let cases = table("CASES", "Case<On>", &program.cases) + &table("CONSTANTS", "Constant", &program.constants);
    Ok(format!(
        "{pins}{cases}\
         pub const COUNTS: Counts = Counts {{ types: {types}, constants: {constants}, setters: {setters}, \
         methods: {methods}, objects: {objects}, object_methods: {object_methods} }};"
    ))
}

fn is_core(name: &str, file: &str) -> bool {
    const VENDORS: &str = "AMD AMDX ANDROID ARM EXT FUCHSIA GGP GOOGLE HUAWEI IMG INTEL KHR LUNARG MESA MSFT MVK NN NV NVX QCOM QNX SEC VALVE";
    !matches!(file, "extensions" | "native" | "platform_types")
        && !VENDORS.split(' ').any(|vendor| name.ends_with(vendor))
}

/// The path at which ash exports an item of one of its hand-written files.
fn exported(name: &str, file: &str) -> Option<String> {
    Some(match (file, name) {
        ("prelude", "VkResult") => "api::prelude::VkResult".to_owned(),
        ("util", _) => format!("api::util::{name}"),
        // Public in a private module.
        ("entry", "MissingEntryPoint") => return None,
        ("device" | "entry" | "instance" | "lib" | "tables", _) => format!("api::{name}"),
        _ => format!("api::vk::{name}"),
    })
}

impl Program<'_> {
    /// Whether the porting page excuses an item.
    fn departs(&self, path: &str) -> bool {
        let names = |entry: &&String| entry.strip_suffix('*').map_or(*entry == path, |stem| path.starts_with(stem));
        let entry = self.absent.iter().find(names);
        self.matched.borrow_mut().extend(entry.map(String::as_str));
        entry.is_some()
    }

    /// A type as ash's source spells it, for use in the program.
    fn spell(ty: &Type, this: &str) -> String {
        text(ty).replace("crate ::", "api ::").replace("Self", this)
    }

    fn pin(&mut self, body: &str) {
        self.pins += &format!("const _: () = {{ {body} }};\n");
    }

    /// Requires that a type has some traits.
    fn bound(&mut self, ty: &str, traits: &str) {
        self.pins += &format!("fn bound_{}() where {ty}: {traits} {{}}\n", self.pins.len());
    }

    fn case(&mut self, name: &str, body: &str) {
        self.cases.push(format!("Case {{ name: {name:?}, run: |on, s, notes| unsafe {{ {body} }} }}"));
    }

    fn ty(&mut self, ty: &Named) {
        let Some(path) = exported(&ty.name, &ty.file).filter(|_| !self.departs(&ty.name)) else { return };
        self.counts[TYPES] += 1;
        self.pins += &format!("use {path} as _;\n");
        let (name, full) = (&ty.name, if ty.has_lifetime { format!("{path}<'static>") } else { path.clone() });
        if ty.file == "util" {
            return;
        }
        if !ty.derives.is_empty() {
            self.bound(&full, &ty.derives.join(" + "));
        }
        match &ty.kind {
            Kind::Enum => self.case(name, &format!("enumeration!(notes, {name});")),
            Kind::Flags => self.case(name, &format!("flags!(notes, {name});")),
            Kind::Handle => self.case(name, &format!("handle!(notes, {name});")),
            Kind::Alias(target) if ty.file != "prelude" => {
                self.pin(&format!(
                    "fn same<'a>(it: *mut {}) -> *mut {} {{ it }}",
                    ty.with("'a"),
                    Self::spell(target, "")
                ));
            }
            Kind::Struct { fields, is_union } => self.structure(ty, &path, fields, *is_union),
            Kind::Other => self.bound(&full, "Send + Sync"),
            Kind::Trait | Kind::Alias(_) => {}
        }
    }

    fn structure(&mut self, ty: &Named, path: &str, fields: &[(String, Type)], is_union: bool) {
        let name = &ty.name;
        let full = if ty.has_lifetime { format!("{path}<'a>") } else { path.to_owned() };
        // A literal needs every field and no other, each of exactly its type.
        for fields in fields.chunks(if is_union { 1 } else { fields.len().max(1) }) {
            let params: String =
                fields.iter().map(|(field, ty)| format!("{field}: {},", Self::spell(ty, &full))).collect();
            let names: String = fields.iter().map(|(field, _)| format!("{field},")).collect();
            self.pin(&format!("fn literal<'a>({params}) -> {full} {{ {path} {{ {names} }} }}"));
        }
        let implemented = self.ash.impls.iter().filter(|it| it.1 == *name).map(|it| it.0.as_str());
        let traits: Vec<_> =
            implemented.filter(|it| ["Debug", "Default", "Send", "Sync", "TaggedStructure"].contains(it)).collect();
        self.bound(&full.replace("'a", "'static"), &traits.join(" + "));
        if ty.file == "definitions" {
            self.case(&format!("{name}::default"), &format!("notes.value({name:?}, &{name}::default());"));
        }
        if traits.contains(&"TaggedStructure") {
            self.case(&format!("{name}::STRUCTURE_TYPE"), &format!("notes.value(\"\", &{name}::STRUCTURE_TYPE);"));
        }
    }

    fn constant(&mut self, constant: &Member<Type>) {
        let path = constant.path();
        if !self.departs(&path) {
            self.counts[CONSTANTS] += 1;
            let ty = Self::spell(&constant.item, &constant.owner);
            self.constants.push(format!("({path:?}, &std::convert::identity::<{ty}>({path}))"));
        }
    }

    /// A core struct that may stand in the chain of another.
    fn extension(&mut self, name: &str, link: &str) {
        let Some(root) = name.strip_prefix("Extends").filter(|root| is_core(root, "") && is_core(link, "")) else {
            return;
        };
        let path = format!("{link}: {name}");
        if !self.departs(&path) {
            self.bound(&format!("{link}<'static>"), name);
            self.case(
                &path,
                &format!("notes.value({root:?}, &{root}::default().push_next::<{link}<'_>>(s.reference(\"\")));"),
            );
        }
    }

    fn function(&mut self, function: &Member<Signature>) {
        let (owner, signature, path) = (&function.owner, &function.item, function.path());
        let is_command_file = matches!(function.file.as_str(), "device" | "entry" | "instance");
        let ty = self.ash.find(owner).filter(|_| !is_command_file);
        // The feature `linked` has a test of its own, in a program that is linked to the loader.
        if self.departs(owner) || self.departs(&path) || path == "Entry::linked" {
            return;
        }
        let is_setter = function.file == "definitions" && !owner.is_empty();
        self.counts[if is_setter { SETTERS } else { METHODS }] += 1;
        let name = if owner.is_empty() { &function.name } else { owner };
        let in_vk = function.file == "prelude" || function.file == "enums";
        let Some(mut this) = exported(name, if in_vk { "" } else { &function.file }) else { return };
        if ty.is_some_and(|ty| ty.has_lifetime) {
            this += "<'a>";
        }

        let has_types = signature.generics.type_params().next().is_some() || text(&signature.inputs).contains("impl ");
        if function.name == "push_next" {
            let root = format!("fn push<'a, T: Extends{owner} + ?Sized>(root: {this}, link: &'a mut T) -> {this}");
            self.pin(&format!("{root} {{ root.push_next(link) }}"));
        } else if has_types || function.file == "util" {
            // Each is called below, or in `by_hand.rs`.
            if !is_command_file || signature.receiver().is_none() {
                self.pin(&format!("assert!(by_hand::covers({path:?}), \"{path} is not tried in by_hand.rs\");"));
                return;
            }
        } else {
            self.pin_signature(function, &this);
        }

        if is_setter && function.name != "push_next" {
            self.setter(function);
        } else if is_command_file && signature.unsafety.is_some() && signature.receiver().is_some() {
            self.case(&path, &calls::call(owner, signature));
        } else if owner.is_empty() && function.file == "definitions" {
            self.case(
                &path,
                &format!("notes.value(\"\", &{path}({}));", calls::samples(signature).replace("s.value", "s.small")),
            );
        }
    }

    fn object(&mut self, object: &Object) {
        let Object { path, fields, methods } = object;
        if self.departs(path) {
            return;
        }
        self.counts[OBJECTS] += 1;
        let (this, is_device) = (format!("api::{path}"), path.ends_with("Device"));
        let (parent, level) = if is_device { ("instance", "device") } else { ("entry", "instance") };
        self.bound(&this, "Clone + Send + Sync");
        self.bound(&format!("{this}Fn"), "Clone + Send + Sync");
        let fields: String = fields.iter().map(|(field, ty)| format!("let _: {ty} = table.{field};")).collect();
        self.pin(&format!(
            "fn table(it: &{this}, on: &On) -> {this}Fn {{ let table: &{this}Fn = it.fp(); {fields} \
             assert!(it.{level}() == on.{level}.handle()); {this}Fn::load(|_| std::ptr::null()) }}"
        ));
        let new = format!("{this}::new(&on.{parent}, &on.{level})");
        self.pin(&format!("fn new(on: &On) -> {this} {{ {new} }}"));
        for method in methods {
            if !self.departs(&method.path()) {
                self.counts[OBJECT_METHODS] += 1;
                if method.item.generics.type_params().next().is_none() {
                    self.pin_signature(method, &this);
                }
                self.case(&method.path(), &format!("let object = {new}; {}", calls::call_on("object", &method.item)));
            }
        }
    }

    fn pin_signature(&mut self, function: &Member<Signature>, this: &str) {
        let signature = &function.item;
        let receiver = signature.receiver().map(|it| Self::spell(&it.ty, this).replace("& ", "&'s "));
        let borrowed = receiver.as_ref().is_some_and(|it| it.starts_with('&'));
        let types = receiver.into_iter().chain(params(signature).into_iter().map(|it| Self::spell(it.1, this)));
        let mut result = returns(signature).map_or("()".to_owned(), |ty| Self::spell(ty, this));
        if borrowed {
            result = result.replace("& ", "&'s ").replace("'_", "'s");
        }
        let unsafety = if signature.unsafety.is_some() { "unsafe" } else { "" };
        let item = if function.owner.is_empty() { this.to_owned() } else { format!("<{this}>::{}", function.name) };
        // The files that are not in `vk` mean the standard `Result`.
        let std = if function.file == "definitions" {
            ""
        } else {
            "use {api::{Device, Instance, LoadingError}, std::result::Result};"
        };
        let types = types.collect::<Vec<_>>().join(", ");
        self.signatures.push(format!("{{ {std} let _: {unsafety} fn({types}) -> {result} = {item}; }}"));
    }

    /// Runs a setter on a default struct, and an accessor on what its setter made.
    fn setter(&mut self, function: &Member<Signature>) {
        let (owner, name, signature) = (&function.owner, &function.name, &function.item);
        let Some(result) = returns(signature) else { return };
        let note = calls::note(result).replace("\"Self\"", &format!("{owner:?}"));
        let call = match name.strip_suffix("_as_c_str").or(name.strip_suffix("_as_slice")) {
            None => format!("{owner}::default().{name}({})", calls::samples(signature)),
            Some(field) => {
                let Some(setter) = self.ash.functions.iter().find(|it| it.owner == *owner && it.name == field) else {
                    return;
                };
                let unwrap =
                    if returns(&setter.item).is_some_and(|ty| name_of(ty) == "Result") { ".unwrap()" } else { "" };
                format!("{owner}::default().{field}({}){unwrap}; let it = &it.{name}()", calls::samples(&setter.item))
            }
        };
        self.case(&function.path(), &format!("let it = &{call}; {note}"));
    }
}
