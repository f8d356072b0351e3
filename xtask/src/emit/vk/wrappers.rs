//! The function pointer type and the wrappers of each command, under each of its names.

use anyhow::{Context as _, Result, bail};
use tephrite_registry::model::{Command, Len, LenOp, Member, Pointer};

use super::compat::{self, Kept};
use super::piece::{Piece, doc, home, origin, put};
use super::plan::{self, Form, Method, Role};
use super::setters::{as_pointer, cast};
use super::special::{self, Special};
use super::{Context, tables, types};
use crate::emit::names;

/// Success codes with which a command has written no output. They are returned as `Err`.
const WITHOUT_OUTPUT: [&str; 2] = ["VK_TIMEOUT", "VK_NOT_READY"];
const DEFERRED: &str = "VK_OPERATION_DEFERRED_KHR";

/// Emits every command.
pub fn emit(cx: &Context, pieces: &mut Vec<Piece>) -> Result<()> {
    let mut wrappers = Vec::new();
    for command in cx.registry.commands.values() {
        emit_command(cx, command, pieces, &mut wrappers)
            .with_context(|| format!("{}: {}", command.position, command.name))?;
    }
    wrappers.sort_by_key(|piece| piece.owner);
    pieces.append(&mut wrappers);
    Ok(())
}

fn emit_command(cx: &Context, command: &Command, pieces: &mut Vec<Piece>, wrappers: &mut Vec<Piece>) -> Result<()> {
    let providers = &command.providers;
    let methods = plan::methods_keeping(cx.registry, &cx.names, command, cx.kept);
    let owner = tables::owner(plan::level(cx.registry, command));
    let former = compat::old_names(cx.kept, &command.name).filter(|old| cx.registry.command(old).is_none());
    let former: Vec<_> = former.collect();
    for name in command.names().chain(former.iter().copied()) {
        let is_canonical = name == command.name;
        let gate = cx.gates.of_command(providers, name);
        let place = home(providers, name);

        let (mut piece, pfn) = (Piece::new(place, gate), names::pfn(name));
        if is_canonical {
            let function = types::function(cx, &command.params, &command.returns)?;
            put!(piece.text, "{}\npub type {pfn} = {function};", doc(providers, name));
            piece.publish(&pfn, format!("type {}", types::without_names(&function)));
        } else {
            let target = names::pfn(&command.name);
            put!(piece.text, "/// [`{target}`], from {}.\npub type {pfn} = {target};", origin(providers, name));
            piece.publish(&pfn, format!("alias {target}"));
        }
        pieces.push(piece);

        let is_former = former.contains(&name);
        let callee = tables::callee(cx, command, if is_former { &command.name } else { name })?;
        for method in &methods {
            let wrapper = Wrapper::new(cx, command, method, &callee)?;
            let mut piece = Piece { owner: Some(owner), ..Piece::new(place, gate) };
            put!(piece.text, "{}", doc(providers, name));
            wrapper.notes.iter().for_each(|note| put!(piece.text, "/// {note}"));
            if is_former {
                put!(piece.text, "#[deprecated = \"renamed to `{}`\"]", names::method(&command.name));
            }
            let (method, signature) = (names::method(name) + &method.suffix, wrapper.signature());
            put!(piece.text, "#[inline]\npub unsafe fn {method}{signature} {{");
            wrapper.body.iter().for_each(|line| put!(piece.text, "    {line}"));
            put!(piece.text, "}}");
            piece.public.push((format!("{owner}::{method}"), format!("unsafe fn{}", types::without_names(&signature))));
            wrappers.push(piece);
        }
    }
    Ok(())
}

/// One method, as it is put together.
struct Wrapper<'a> {
    cx: &'a Context<'a>,
    command: &'a Command,
    method: &'a Method,
    generics: &'static str,
    params: Vec<String>,
    /// What the C function is given.
    arguments: Vec<String>,
    /// The expression and type of each returned output.
    outputs: Vec<(String, String)>,
    returns: String,
    body: Vec<String>,
    notes: Vec<String>,
}

impl<'a> Wrapper<'a> {
    fn new(cx: &'a Context<'a>, command: &'a Command, method: &'a Method, callee: &tables::Callee) -> Result<Self> {
        let mut wrapper = Self {
            cx,
            command,
            method,
            generics: "",
            params: vec!["&self".to_owned()],
            arguments: Vec::new(),
            outputs: Vec::new(),
            returns: String::new(),
            body: Vec::new(),
            notes: Vec::new(),
        };
        for (index, param) in command.params.iter().enumerate() {
            let argument = wrapper.parameter(index, param)?;
            wrapper.arguments.push(argument);
        }
        let arguments = wrapper.arguments.join(", ");
        let call = match &callee.direct {
            Some(start) if method.form == Form::Plain => format!("{start}{arguments})"),
            _ => {
                wrapper.body.push(format!("let call = {};", callee.function));
                format!("call({arguments})")
            }
        };
        match method.form {
            Form::Plain => wrapper.finish_plain(call),
            _ => wrapper.finish_enumeration(call)?,
        }
        Ok(wrapper)
    }

    fn signature(&self) -> String {
        let arrow = if self.returns.is_empty() { "" } else { " -> " };
        format!("{}({}){arrow}{}", self.generics, self.params.join(", "), self.returns)
    }

    fn name(&self, index: usize) -> String {
        let param = &self.command.params[index];
        match self.method.roles[index] {
            Role::Object => "object".to_owned(),
            _ => names::argument(param),
        }
    }

    /// What the parameter's outermost pointer points to. Untyped arrays are bytes.
    fn element(&self, param: &Member, lifetime: &str) -> String {
        match param.ty.pointers.get(1..) {
            None => self.cx.names.member_type(&param.ty, "", lifetime),
            Some([]) if param.ty.name == "void" => "u8".to_owned(),
            Some(inner) => self.cx.names.pointer_type(&param.ty.name, inner, "", lifetime),
        }
    }

    fn take(&mut self, name: &str, ty: &str, optional: bool) {
        self.params.push(if optional { format!("{name}: Option<{ty}>") } else { format!("{name}: {ty}") });
    }

    /// Adds what one C parameter needs, and returns its argument.
    fn parameter(&mut self, index: usize, param: &Member) -> Result<String> {
        let name = self.name(index);
        let writes = param.ty.pointers.first().map_or(!param.ty.is_const, |it| *it == Pointer::Mut);
        let (reference, pointer) = if writes { ("&mut ", Pointer::Mut) } else { ("&", Pointer::Const) };
        let recast = if param.ty.name == "void" && param.ty.pointers.len() == 1 { ".cast()" } else { "" };
        let element = self.element(param, "'_");
        let from_usize = cast("usize", &element);
        Ok(match self.method.roles[index] {
            Role::Owner => "self.handle()".to_owned(),
            Role::Null => "core::ptr::null()".to_owned(),
            Role::Length(slice) => format!("{}.len(){from_usize}", self.name(slice)),
            Role::Bytes(slice) => format!("size_of_val({}){from_usize}", self.name(slice)),
            Role::Stride(slice) if self.method.roles[slice] == Role::TypedSlice => {
                format!("size_of::<T>(){from_usize}")
            }
            Role::Stride(slice) => {
                format!("size_of::<{}>(){from_usize}", self.element(&self.command.params[slice], "'_"))
            }
            Role::ObjectType(_) => "T::TYPE".to_owned(),
            Role::Value => {
                self.take(&name, &self.cx.names.param_type(&param.ty, "", "'_"), false);
                name
            }
            Role::Bool => {
                self.take(&name, "bool", false);
                format!("{name} as u32")
            }
            Role::ByValue => {
                self.take(&name, &element, false);
                format!("&{name}")
            }
            Role::Object => {
                self.generics = "<T: Handle>";
                self.take(&name, "T", false);
                format!("{name}.as_raw()")
            }
            Role::TypedSlice => {
                self.generics = "<T>";
                self.take(&name, "&mut [T]", false);
                format!("{name}.as_mut_ptr().cast()")
            }
            Role::Reference { optional } => {
                self.take(&name, &format!("{reference}{element}"), optional);
                if optional && writes {
                    self.body.push(format!("let {name} = optional_mut({name});"));
                }
                if optional && !writes { format!("optional({name})") } else { name }
            }
            Role::CStr { optional } => {
                self.take(&name, "&CStr", optional);
                if optional { format!("optional_str({name})") } else { format!("{name}.as_ptr()") }
            }
            Role::Slice { optional } => {
                self.take(&name, &format!("{reference}[{element}]"), optional);
                self.check_length(index, param, optional)?;
                if optional {
                    let helper = if writes { "mut_or_null" } else { "or_null" };
                    self.body.push(format!("let {name} = {helper}({name}.unwrap_or_default());"));
                    name + recast
                } else {
                    format!("{name}.{}(){recast}", as_pointer(pointer))
                }
            }
            Role::Ragged { lengths, member } => self.ragged(&name, param, lengths, member),
            Role::Output => {
                self.body.push(format!("let mut {name} = Default::default();"));
                let is_bool = element == "Bool32";
                self.outputs.push(if is_bool {
                    (format!("{name} != 0"), "bool".to_owned())
                } else {
                    (name.clone(), element)
                });
                format!("&mut {name}")
            }
            Role::OutputVec => {
                let length = self.length(param.len.first())?;
                self.body.push(format!("let mut {name} = defaults({length});"));
                self.outputs.push((name.clone(), format!("Vec<{element}>")));
                format!("{name}.as_mut_ptr()")
            }
            Role::Count if self.method.form == Form::Vec => "count".to_owned(),
            Role::Count => "&mut count".to_owned(),
            Role::Items => match self.method.form {
                Form::Len => "core::ptr::null_mut()".to_owned(),
                Form::Vec if recast.is_empty() => name,
                Form::Vec => format!("<*mut u8>::cast({name})"),
                _ => {
                    self.take(&name, &format!("&mut [{element}]"), false);
                    format!("{name}.as_mut_ptr(){recast}")
                }
            },
        })
    }

    /// A length as a `usize` expression.
    fn length(&self, len: Option<&Len>) -> Result<String> {
        let index = |name: &str| plan::index_of(self.command, name).with_context(|| format!("no parameter {name}"));
        Ok(match len {
            Some(Len::Number(number)) => number.to_string(),
            Some(Len::Sibling(name)) => {
                let (index, registry) = (index(name)?, self.cx.registry);
                let ty = &self.command.params[index].ty.name;
                let raw =
                    if registry.enumeration(ty).is_some() || registry.flags(ty).is_some() { ".as_raw()" } else { "" };
                match self.method.roles[index] {
                    Role::Length(slice) => format!("{}.len()", self.name(slice)),
                    Role::Value => format!("{}{raw}{}", self.name(index), cast(&names::type_name(ty), "usize")),
                    _ => bail!("the length {name} is not a number"),
                }
            }
            Some(Len::Through(name, member)) => {
                let (index, member) = (index(name)?, names::field(member));
                match self.method.roles[index] {
                    Role::Reference { optional: false } => format!("{}.{member} as usize", self.name(index)),
                    Role::Reference { .. } => format!("{}.map_or(0, |it| it.{member} as usize)", self.name(index)),
                    _ => bail!("{name}, which holds a length, is not a struct"),
                }
            }
            Some(Len::Binary(left, op, right)) => {
                let sign = match op {
                    LenOp::Add => '+',
                    LenOp::Sub => '-',
                    LenOp::Mul => '*',
                    LenOp::Div => '/',
                    other => bail!("the operator {other:?} is not supported"),
                };
                let operand = |len: &Len| {
                    let text = self.length(Some(len));
                    text.map(|text| if matches!(len, Len::Binary(..)) { format!("({text})") } else { text })
                };
                format!("{} {sign} {}", operand(left)?, operand(right)?)
            }
            other => bail!("the length {other:?} is not supported"),
        })
    }

    /// Checks a slice that does not give its own length to the driver.
    fn check_length(&mut self, index: usize, param: &Member, optional: bool) -> Result<()> {
        let (name, needed) = (self.name(index), self.length(param.len.first())?);
        let count = plan::count_of(self.command, param);
        if count.is_some_and(|count| self.method.roles[count] == Role::Length(index)) {
            return Ok(());
        }
        let exact = !matches!(param.len.first(), Some(Len::Binary(..)));
        let (helper, amount) = if exact { ("check_length", "") } else { ("check_room", "at least ") };
        let check = format!("{helper}(\"{name}\", {name}.len(), {needed});");
        // The checks go first, before any parameter's name is bound to a pointer.
        self.body.insert(0, if optional { format!("if let Some({name}) = &{name} {{ {check} }}") } else { check });
        self.notes.push(format!("Panics unless `{name}` has {amount}`{}` elements.", needed.replace(" as usize", "")));
        Ok(())
    }

    fn ragged(&mut self, name: &str, param: &Member, lengths: usize, member: &str) -> String {
        let (element, owners) = (self.cx.names.named_type(&param.ty.name, "", "'_"), self.name(lengths));
        let member = names::field(member);
        self.take(name, &format!("&[&[{element}]]"), false);
        self.notes.push(format!("Panics unless each of `{name}` has the `{member}` of its element of `{owners}`."));
        let pointers = format!("thin_pointers(\"{name}\", {name}, {owners}, |it| it.{member})");
        if self.has_code(DEFERRED) {
            self.take("pointers", &format!("&mut Vec<*const {element}>"), false);
            self.notes.push("`pointers` is overwritten. A deferred operation reads it until it completes.".to_owned());
            self.body.push(format!("*pointers = {pointers};"));
        } else {
            self.body.push(format!("let pointers = {pointers};"));
        }
        "pointers.as_ptr()".to_owned()
    }

    fn has_code(&self, code: &str) -> bool {
        self.command.success_codes.iter().any(|it| it == code)
    }

    fn constant(&self, code: &str) -> String {
        self.cx.names.enumerant(code).map_or_else(|| code.to_owned(), |(ty, name)| format!("{ty}::{name}"))
    }

    /// The success codes that are returned in `Ok`, apart from `VK_SUCCESS`.
    fn further_codes(&mut self) -> Vec<String> {
        let (mut further, mut errors) = (Vec::new(), Vec::new());
        for code in self.command.success_codes.iter().filter(|code| *code != "VK_SUCCESS") {
            let is_kept = |entry: &Kept| {
                matches!(*entry, Kept::Code { command, code: new }
                    if self.cx.registry.canonical(command) == self.command.name && new == code)
            };
            let is_error = WITHOUT_OUTPUT.contains(&code.as_str()) || self.cx.kept.iter().any(is_kept);
            if is_error { &mut errors } else { &mut further }.push(format!("`{}`", self.constant(code)));
        }
        if !errors.is_empty() {
            self.notes.push(format!("Returns {} in `Err`.", errors.join(" or ")));
        }
        further
    }

    fn finish_plain(&mut self, call: String) {
        let (values, types): (Vec<_>, Vec<_>) = self.outputs.iter().cloned().unzip();
        let returns = &self.command.returns;
        if returns.name == "VkResult" && returns.is_value() {
            return self.finish_fallible(call, values, types);
        }
        let (ty, call) = match self.cx.names.member_type(returns, "", "'static") {
            ty if ty == "Bool32" => ("bool".to_owned(), call + " != 0"),
            ty => (ty, call),
        };
        if ty != "c_void" {
            self.returns = tuple(&[vec![ty], types].concat());
            self.body.push(tuple(&[vec![call], values].concat()));
        } else if values.is_empty() {
            self.body.push(call + ";");
        } else {
            self.returns = tuple(&types);
            self.body.extend([call + ";", tuple(&values)]);
        }
    }

    fn finish_fallible(&mut self, call: String, mut values: Vec<String>, mut types: Vec<String>) {
        match special::of(&self.command.name) {
            Some(Special::Bool(yes)) => {
                let no = self.command.success_codes.iter().find(|code| *code != yes).map_or(yes, String::as_str);
                let (yes, no) = (self.constant(yes), self.constant(no));
                self.notes.push(format!("Returns true for `{yes}` and false for `{no}`."));
                self.returns = "VkResult<bool>".to_owned();
                return self.body.push(format!("either({call}, {yes}, {no})"));
            }
            Some(Special::Wrap(ty, wrap)) => {
                self.returns = format!("VkResult<{ty}>");
                let wrap = wrap.replace("handle", &tuple(&values));
                return self.body.extend([format!("{call}.result()?;"), format!("Ok({wrap})")]);
            }
            _ => {}
        }
        let further = self.further_codes();
        let is_batch = !further.is_empty() && self.method.roles.contains(&Role::OutputVec) && values.len() == 1;
        if is_batch {
            let (handles, ty) = (&values[0], &types[0]);
            let (ok, helper) = if self.has_code(DEFERRED) {
                (format!("({ty}, Result)"), "deferred_batch")
            } else {
                (ty.clone(), "batch")
            };
            self.notes.push("`Err` holds the handles too: destroy those that are not null.".to_owned());
            self.returns = format!("core::result::Result<{ok}, ({ty}, Result)>");
            return self.body.push(format!("{helper}({call}, {handles})"));
        }
        let checked = if further.is_empty() { format!("{call}.result()") } else { format!("success({call})") };
        if values.is_empty() {
            self.body.push(checked);
        } else if further.is_empty() {
            self.body.extend([format!("{checked}?;"), format!("Ok({})", tuple(&values))]);
        } else {
            values.push("code".to_owned());
            self.body.extend([format!("let code = {checked}?;"), format!("Ok({})", tuple(&values))]);
        }
        if !further.is_empty() {
            types.push("Result".to_owned());
            self.notes.push(format!("The code in `Ok` is `Result::SUCCESS` or {}.", further.join(" or ")));
        }
        self.returns = format!("VkResult<{}>", tuple(&types));
    }

    fn finish_enumeration(&mut self, call: String) -> Result<()> {
        let params = &self.command.params;
        let arrays: Vec<_> = (0..params.len()).filter(|&index| self.method.roles[index] == Role::Items).collect();
        let items: Vec<_> = arrays.iter().map(|&index| self.name(index)).collect();
        let vectors: Vec<_> =
            arrays.iter().map(|&it| format!("Vec<{}>", self.element(&params[it], "'static"))).collect();
        let counts = self.method.roles.iter().filter(|role| **role == Role::Count).count();
        let fallible = self.command.returns.name == "VkResult";
        if counts != 1 || items.len() > 2 || !fallible && self.command.returns.name != "void" {
            bail!("this shape of enumeration is not supported");
        }
        let wrap = |ty: &str| if fallible { format!("VkResult<{ty}>") } else { ty.to_owned() };
        if self.method.form == Form::Vec {
            let drains = special::of(&self.command.name) == Some(Special::Drains);
            let helper = match (items.len(), fallible) {
                (1, true) if drains => "enumerate_once",
                (1, true) => "enumerate",
                (1, false) => "enumerate_infallibly",
                (_, true) => "enumerate_pairs",
                (_, false) => "enumerate_pairs_infallibly",
            };
            self.returns = wrap(&tuple(&[vectors, if drains { vec!["Result".to_owned()] } else { vec![] }].concat()));
            self.notes.push("Returns every element.".to_owned());
            self.body.push(format!("{helper}(|count, {}| {call})", items.join(", ")));
            return Ok(());
        }

        if self.method.form == Form::Len {
            self.body.push("let mut count = 0;".to_owned());
        } else {
            if let [first, second] = &items[..] {
                self.body.push(format!("check_length(\"{second}\", {second}.len(), {first}.len());"));
            }
            self.body.push(format!("let mut count = Count::from_len({}.len());", items[0]));
        }
        let written = format!("Count::to_len(count).min({}.len())", items[0]);
        let (note, ty, value) = match self.method.form {
            Form::Len => ("Returns the number of elements.", "usize", "Count::to_len(count)".to_owned()),
            Form::Into if fallible => (
                "Fills the slice, and returns how many elements it wrote and `Result::SUCCESS` or `Result::INCOMPLETE`.",
                "(usize, Result)",
                format!("({written}, code)"),
            ),
            Form::Into => ("Fills the slice, and returns how many elements it wrote.", "usize", written),
            _ => ("Fills the slice, and panics if there are too few elements for that.", "()", String::new()),
        };
        self.notes.push(note.to_owned());
        self.returns = if ty == "()" && !fallible { String::new() } else { wrap(ty) };
        self.body.push(match self.method.form {
            _ if !fallible => format!("{call};"),
            Form::Fill => format!("{call}.result()?;"),
            Form::Len => format!("let _ = success({call})?;"),
            _ => format!("let code = success({call})?;"),
        });
        if self.method.form == Form::Fill {
            self.body.push(format!("check_length(\"{0}\", {0}.len(), Count::to_len(count));", items[0]));
        }
        match (fallible, value.is_empty()) {
            (true, true) => self.body.push("Ok(())".to_owned()),
            (true, false) => self.body.push(format!("Ok({value})")),
            (false, false) => self.body.push(value),
            (false, true) => {}
        }
        Ok(())
    }
}

/// One part as it is, and any other number as a tuple.
fn tuple(parts: &[String]) -> String {
    match parts {
        [part] => part.clone(),
        _ => format!("({})", parts.join(", ")),
    }
}
