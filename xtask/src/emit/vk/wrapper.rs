//! The signature and the body of one wrapper.

use anyhow::{Context as _, Result, bail};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use tephrite_registry::model::{Command, Len, LenOp, Member, Pointer};

use super::context::Context;
use super::kept::Kept;
use super::plan::{self, Form, Method, Role};
use super::setters::{as_pointer, cast, or_null};
use super::special::{self, Special};
use super::tables::Callee;
use crate::code::{ident, inline, number};
use crate::emit::names;

/// Success codes with which a command has written no output. They are returned as `Err`.
const WITHOUT_OUTPUT: [&str; 2] = ["VK_TIMEOUT", "VK_NOT_READY"];
const DEFERRED: &str = "VK_OPERATION_DEFERRED_KHR";

/// A parameter after `&self`.
pub struct Param {
    pub name: Ident,
    pub ty: TokenStream,
    /// Whether the type is in an `Option`.
    pub optional: bool,
}

impl ToTokens for Param {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { name, ty, optional } = self;
        tokens.extend(if *optional { quote!(#name: Option<#ty>) } else { quote!(#name: #ty) });
    }
}

/// Where a wrapper returns success codes other than `VK_SUCCESS`.
#[derive(Clone, Copy, PartialEq)]
pub enum Codes {
    /// Not in `Ok`, or it is an enumeration.
    Absent,
    /// They are all that is in `Ok`.
    Alone,
    /// After the outputs.
    Last,
    /// After the handles of a batch that may be deferred.
    AfterBatch,
}

/// One method, as it is put together.
pub struct Wrapper<'a> {
    cx: &'a Context<'a>,
    command: &'a Command,
    method: &'a Method,
    pub generics: TokenStream,
    pub params: Vec<Param>,
    /// The expression and type of each returned output.
    pub outputs: Vec<(TokenStream, TokenStream)>,
    pub returns: Option<TokenStream>,
    pub codes: Codes,
    pub body: Vec<TokenStream>,
    /// Sentences for its documentation.
    pub notes: Vec<String>,
}

impl<'a> Wrapper<'a> {
    pub fn new(cx: &'a Context<'a>, command: &'a Command, method: &'a Method, callee: &Callee) -> Result<Self> {
        let (generics, params, outputs, returns, body, notes) = Default::default();
        let mut wrapper =
            Self { cx, command, method, generics, params, outputs, returns, codes: Codes::Absent, body, notes };
        let arguments = command.params.iter().enumerate().map(|(index, param)| wrapper.parameter(index, param));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        if special::of(&command.name) == Some(Special::Closes) {
            wrapper.body.push(quote!(self.table.close();));
        }
        let call = match callee {
            Callee { direct: Some((call, slot)), .. } if method.form == Form::Plain => {
                quote!(#call(#slot, #(#arguments),*))
            }
            Callee { function, .. } => {
                wrapper.body.push(quote!(let call = #function;));
                quote!(call(#(#arguments),*))
            }
        };
        match method.form {
            Form::Plain => wrapper.finish_plain(call),
            _ => wrapper.finish_enumeration(&call)?,
        }
        Ok(wrapper)
    }

    fn name(&self, index: usize) -> Ident {
        match self.method.roles[index] {
            Role::Object => ident("object"),
            _ => ident(names::argument(&self.command.params[index])),
        }
    }

    /// What the parameter's outermost pointer points to. Untyped arrays are bytes.
    fn element(&self, param: &Member, lifetime: &'static str) -> TokenStream {
        match param.ty.pointers.get(1..) {
            None => self.cx.names.types(lifetime).member(&param.ty),
            Some([]) if param.ty.name == "void" => quote!(u8),
            Some(inner) => self.cx.names.types(lifetime).pointer(&param.ty.name, inner),
        }
    }

    fn take(&mut self, name: &Ident, ty: TokenStream, optional: bool) {
        self.params.push(Param { name: name.clone(), ty, optional });
    }

    /// Adds what one C parameter needs, and returns its argument.
    fn parameter(&mut self, index: usize, param: &Member) -> Result<TokenStream> {
        let name = self.name(index);
        let writes = param.ty.pointers.first().map_or(!param.ty.is_const, |it| *it == Pointer::Mut);
        let (reference, pointer) = if writes { (quote!(&mut), Pointer::Mut) } else { (quote!(&), Pointer::Const) };
        let recast = (param.ty.name == "void" && param.ty.pointers.len() == 1).then(|| quote!(.cast()));
        let element = self.element(param, "'_");
        let from_usize = cast("usize", &names::type_name(&param.ty.name));
        Ok(match self.method.roles[index] {
            Role::Owner => quote!(self.handle()),
            Role::Null => quote!(core::ptr::null()),
            Role::Length(slice) => {
                let slice = self.name(slice);
                quote!(#slice.len() #from_usize)
            }
            Role::Bytes(slice) => {
                let slice = self.name(slice);
                quote!(size_of_val(#slice) #from_usize)
            }
            Role::Stride(slice) if self.method.roles[slice] == Role::TypedSlice => quote!(size_of::<T>() #from_usize),
            Role::Stride(slice) => {
                let element = self.element(&self.command.params[slice], "'_");
                quote!(size_of::<#element>() #from_usize)
            }
            Role::ObjectType(_) => quote!(T::TYPE),
            Role::Value => {
                self.take(&name, self.cx.names.types("'_").param(&param.ty), false);
                quote!(#name)
            }
            Role::Bool => {
                self.take(&name, quote!(bool), false);
                quote!(#name as u32)
            }
            Role::ByValue => {
                self.take(&name, element, false);
                quote!(&#name)
            }
            Role::Object => {
                self.generics = quote!(<T: Handle>);
                self.take(&name, quote!(T), false);
                quote!(#name.as_raw())
            }
            Role::TypedSlice => {
                self.generics = quote!(<T>);
                self.take(&name, quote!(&mut [T]), false);
                quote!(#name.as_mut_ptr().cast())
            }
            Role::Reference { optional } => {
                self.take(&name, quote!(#reference #element), optional);
                if optional && writes {
                    self.body.push(quote!(let #name = optional_mut(#name);));
                }
                if optional && !writes { quote!(optional(#name)) } else { quote!(#name) }
            }
            Role::CStr { optional } => {
                self.take(&name, quote!(&CStr), optional);
                if optional { quote!(optional_str(#name)) } else { quote!(#name.as_ptr()) }
            }
            Role::Slice { optional } => {
                self.take(&name, quote!(#reference [#element]), optional);
                self.check_length(index, param, optional)?;
                let (as_pointer, or_null) = (as_pointer(pointer), or_null(pointer));
                if optional {
                    self.body.push(quote!(let #name = #or_null(#name.unwrap_or_default());));
                    quote!(#name #recast)
                } else {
                    quote!(#name.#as_pointer() #recast)
                }
            }
            Role::Ragged { lengths, member } => self.ragged(&name, param, lengths, member),
            Role::Output => {
                self.body.push(quote!(let mut #name = Default::default();));
                let is_bool = param.ty.name == "VkBool32" && param.ty.pointers.len() == 1;
                self.outputs.push(if is_bool { (quote!(#name != 0), quote!(bool)) } else { (quote!(#name), element) });
                quote!(&mut #name)
            }
            Role::OutputVec => {
                let length = self.length(param.len.first())?;
                self.body.push(quote!(let mut #name = defaults(#length);));
                self.outputs.push((quote!(#name), quote!(Vec<#element>)));
                quote!(#name.as_mut_ptr())
            }
            Role::Count if self.method.form == Form::Vec => quote!(count),
            Role::Count => quote!(&mut count),
            Role::Items => match self.method.form {
                Form::Len => quote!(core::ptr::null_mut()),
                Form::Vec if recast.is_none() => quote!(#name),
                Form::Vec => quote!(<*mut u8>::cast(#name)),
                _ => {
                    self.take(&name, quote!(&mut [#element]), false);
                    quote!(#name.as_mut_ptr() #recast)
                }
            },
        })
    }

    /// A length as a `usize` expression.
    fn length(&self, len: Option<&Len>) -> Result<TokenStream> {
        let index = |name: &str| plan::index_of(self.command, name).with_context(|| format!("no parameter {name}"));
        Ok(match len {
            Some(Len::Number(length)) => number(length),
            Some(Len::Sibling(c_name)) => {
                let (index, registry) = (index(c_name)?, self.cx.registry);
                let ty = &self.command.params[index].ty.name;
                let is_newtype = registry.enumeration(ty).is_some() || registry.flags(ty).is_some();
                let (raw, cast) = (is_newtype.then(|| quote!(.as_raw())), cast(&names::type_name(ty), "usize"));
                match (self.method.roles[index], self.name(index)) {
                    (Role::Length(slice), _) => {
                        let slice = self.name(slice);
                        quote!(#slice.len())
                    }
                    (Role::Value, name) => quote!(#name #raw #cast),
                    _ => bail!("the length {c_name} is not a number"),
                }
            }
            Some(Len::Through(c_name, member)) => {
                let (index, member) = (index(c_name)?, names::field_ident(member));
                match (self.method.roles[index], self.name(index)) {
                    (Role::Reference { optional: false }, name) => quote!(#name.#member as usize),
                    (Role::Reference { .. }, name) => quote!(#name.map_or(0, |it| it.#member as usize)),
                    _ => bail!("{c_name}, which holds a length, is not a struct"),
                }
            }
            Some(Len::Binary(left, op, right)) => {
                let sign = match op {
                    LenOp::Add => quote!(+),
                    LenOp::Sub => quote!(-),
                    LenOp::Mul => quote!(*),
                    LenOp::Div => quote!(/),
                    other => bail!("the operator {other:?} is not supported"),
                };
                let operand = |len: &Len| {
                    let length = self.length(Some(len))?;
                    anyhow::Ok(if matches!(len, Len::Binary(..)) { quote!((#length)) } else { length })
                };
                let (left, right) = (operand(left)?, operand(right)?);
                quote!(#left #sign #right)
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
        let (helper, amount) = if exact { (quote!(check_length), "") } else { (quote!(check_room), "at least ") };
        let what = name.to_string();
        let check = quote!(#helper(#what, #name.len(), #needed););
        // The checks go first, before any parameter's name is bound to a pointer.
        self.body.insert(0, if optional { quote!(if let Some(#name) = &#name { #check }) } else { check });
        let needed = inline(needed).replace(" as usize", "");
        self.notes.push(format!("Panics unless `{name}` has {amount}`{needed}` elements."));
        Ok(())
    }

    fn ragged(&mut self, name: &Ident, param: &Member, lengths: usize, member: &str) -> TokenStream {
        let (element, owners) = (self.cx.names.types("'_").named(&param.ty.name), self.name(lengths));
        let (what, member) = (name.to_string(), names::field_ident(member));
        self.take(name, quote!(&[&[#element]]), false);
        self.notes.push(format!("Panics unless each of `{name}` has the `{member}` of its element of `{owners}`."));
        let pointers = quote!(thin_pointers(#what, #name, #owners, |it| it.#member));
        if self.has_code(DEFERRED) {
            self.take(&ident("pointers"), quote!(&mut Vec<*const #element>), false);
            self.notes.push("`pointers` is overwritten. A deferred operation reads it until it completes.".to_owned());
            self.body.push(quote!(*pointers = #pointers;));
        } else {
            self.body.push(quote!(let pointers = #pointers;));
        }
        quote!(pointers.as_ptr())
    }

    fn has_code(&self, code: &str) -> bool {
        self.command.success_codes.iter().any(|it| it == code)
    }

    fn constant(&self, code: &str) -> TokenStream {
        match self.cx.names.enumerant(code).map(|(ty, name)| (ident(ty), ident(name))) {
            Some((ty, name)) => quote!(#ty::#name),
            None => ident(code).into_token_stream(),
        }
    }

    /// The success codes that are returned in `Ok`, apart from `VK_SUCCESS`, as its documentation names them.
    fn further_codes(&mut self) -> Vec<String> {
        let (mut further, mut errors) = (Vec::new(), Vec::new());
        for code in self.command.success_codes.iter().filter(|code| *code != "VK_SUCCESS") {
            let is_kept = |entry: &Kept| {
                matches!(entry, Kept::Code { command, code: new }
                    if self.cx.means(command, &self.command.name) && self.cx.means(new, self.cx.registry.canonical(code)))
            };
            let is_error = WITHOUT_OUTPUT.contains(&code.as_str()) || self.cx.kept.iter().any(is_kept);
            if is_error { &mut errors } else { &mut further }.push(format!("`{}`", inline(self.constant(code))));
        }
        if !errors.is_empty() {
            self.notes.push(format!("Returns {} in `Err`.", errors.join(" or ")));
        }
        further
    }

    fn finish_plain(&mut self, call: TokenStream) {
        let (values, types): (Vec<_>, Vec<_>) = self.outputs.iter().cloned().unzip();
        let returns = &self.command.returns;
        let (ty, call) = match returns.name.as_str() {
            "VkResult" if returns.is_value() => return self.finish_fallible(&call, values, types),
            "void" if returns.is_value() => {
                self.body.push(quote!(#call;));
                if !values.is_empty() {
                    self.returns = Some(tuple(&types));
                    self.body.push(tuple(&values));
                }
                return;
            }
            "VkBool32" if returns.is_value() => (quote!(bool), quote!(#call != 0)),
            _ => (self.cx.names.types("'static").member(returns), call),
        };
        self.returns = Some(tuple(&[vec![ty], types].concat()));
        self.body.push(tuple(&[vec![call], values].concat()));
    }

    fn finish_fallible(&mut self, call: &TokenStream, mut values: Vec<TokenStream>, mut types: Vec<TokenStream>) {
        match special::of(&self.command.name) {
            Some(Special::Bool(yes)) => {
                let no = self.command.success_codes.iter().find(|code| *code != yes).map_or(yes, String::as_str);
                let (yes, no) = (self.constant(yes), self.constant(no));
                self.notes.push(format!("Returns true for `{}` and false for `{}`.", inline(&yes), inline(&no)));
                self.returns = Some(quote!(VkResult<bool>));
                return self.body.push(quote!(either(#call, #yes, #no)));
            }
            Some(Special::Wrap(ty)) => {
                let (ty, handle) = (ident(ty), tuple(&values));
                let parents = self.params.iter().map(|param| &param.name).take_while(|name| *name != "create_info");
                self.returns = Some(quote!(VkResult<crate::#ty>));
                return self.body.push(quote! {
                    #call.result()?;
                    Ok(crate::#ty::load_enabled(self, #(#parents,)* #handle, create_info))
                });
            }
            _ => {}
        }
        let further = self.further_codes();
        let is_batch = !further.is_empty() && self.method.roles.contains(&Role::OutputVec) && values.len() == 1;
        if is_batch {
            let (handles, ty) = (&values[0], &types[0]);
            let (ok, helper) = if self.has_code(DEFERRED) {
                self.codes = Codes::AfterBatch;
                (quote!((#ty, Result)), quote!(deferred_batch))
            } else {
                (ty.clone(), quote!(batch))
            };
            self.notes.push("`Err` holds the handles too: destroy those that are not null.".to_owned());
            self.returns = Some(quote!(core::result::Result<#ok, (#ty, Result)>));
            return self.body.push(quote!(#helper(#call, #handles)));
        }
        if further.is_empty() {
            let ok = tuple(&values);
            self.body.push(if values.is_empty() { quote!(#call.result()) } else { quote!(#call.result()?; Ok(#ok)) });
        } else {
            self.codes = if values.is_empty() { Codes::Alone } else { Codes::Last };
            values.push(quote!(code));
            types.push(quote!(Result));
            let (checked, ok) = (quote!(success(#call)), tuple(&values));
            self.body.push(if self.codes == Codes::Alone { checked } else { quote!(let code = #checked?; Ok(#ok)) });
            self.notes.push(format!("The code in `Ok` is `Result::SUCCESS` or {}.", further.join(" or ")));
        }
        let ok = tuple(&types);
        self.returns = Some(quote!(VkResult<#ok>));
    }

    fn finish_enumeration(&mut self, call: &TokenStream) -> Result<()> {
        let params = &self.command.params;
        let arrays: Vec<_> = (0..params.len()).filter(|&index| self.method.roles[index] == Role::Items).collect();
        let items: Vec<_> = arrays.iter().map(|&index| self.name(index)).collect();
        let counts = self.method.roles.iter().filter(|role| **role == Role::Count).count();
        let fallible = self.command.returns.name == "VkResult";
        if counts != 1 || items.len() > 2 || !fallible && self.command.returns.name != "void" {
            bail!("this shape of enumeration is not supported");
        }
        let wrap = |ty: TokenStream| Some(if fallible { quote!(VkResult<#ty>) } else { ty });
        if self.method.form == Form::Vec {
            let drains = special::of(&self.command.name) == Some(Special::Drains);
            let helper = match (items.len(), fallible) {
                (1, true) if drains => quote!(enumerate_once),
                (1, true) => quote!(enumerate),
                (1, false) => quote!(enumerate_infallibly),
                (_, true) => quote!(enumerate_pairs),
                (_, false) => quote!(enumerate_pairs_infallibly),
            };
            let vectors = arrays.iter().map(|&it| self.element(&params[it], "'static")).map(|it| quote!(Vec<#it>));
            self.returns = wrap(tuple(&vectors.chain(drains.then(|| quote!(Result))).collect::<Vec<_>>()));
            self.notes.push("Returns every element.".to_owned());
            self.body.push(quote!(#helper(|count, #(#items),*| #call)));
            return Ok(());
        }

        let (first, form) = (&items[0], self.method.form);
        if form == Form::Len {
            self.body.push(quote!(let mut count = 0;));
        } else {
            if let Some(second) = items.get(1) {
                let what = second.to_string();
                self.body.push(quote!(check_length(#what, #second.len(), #first.len());));
            }
            self.body.push(quote!(let mut count = Count::from_len(#first.len());));
        }
        self.body.push(match form {
            _ if !fallible => quote!(#call;),
            Form::Fill => quote!(#call.result()?;),
            Form::Len => quote!(let _ = success(#call)?;),
            _ => quote!(let code = success(#call)?;),
        });
        let written = quote!(Count::to_len(count).min(#first.len()));
        let (note, ty, value) = match form {
            Form::Len => ("Returns the number of elements.", quote!(usize), quote!(Count::to_len(count))),
            Form::Into if fallible => (
                "Fills the slice, and returns how many elements it wrote and `Result::SUCCESS` or `Result::INCOMPLETE`.",
                quote!((usize, Result)),
                quote!((#written, code)),
            ),
            Form::Into => ("Fills the slice, and returns how many elements it wrote.", quote!(usize), written),
            _ => {
                let what = first.to_string();
                self.body.push(quote!(check_length(#what, #first.len(), Count::to_len(count));));
                (fill_note(fallible), quote!(()), quote!(()))
            }
        };
        self.notes.push(note.to_owned());
        if fallible || form != Form::Fill {
            self.returns = wrap(ty);
            self.body.push(if fallible { quote!(Ok(#value)) } else { value });
        }
        Ok(())
    }
}

/// The documentation of a method that fills a slice of the right length.
pub fn fill_note(fallible: bool) -> &'static str {
    if fallible {
        "Fills the slice. Panics if it is longer than `_len` says; a shorter one gives `Result::INCOMPLETE` in `Err`."
    } else {
        "Fills the slice. Panics if it is longer than `_len` says; a shorter one gets the first elements."
    }
}

/// One part as it is, and any other number as a tuple.
fn tuple(parts: &[TokenStream]) -> TokenStream {
    match parts {
        [part] => part.clone(),
        _ => quote!((#(#parts),*)),
    }
}
