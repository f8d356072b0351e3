//! What a call returned, in a form that does not depend on whose types it used.

use std::collections::HashMap;
use std::fmt::Debug;
use std::mem::MaybeUninit;
use std::sync::LazyLock;

use crate::facts::{self, Type};

/// One thing that was returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// A variant such as `Ok`, or printed text.
    Word(String),
    /// The name of a value's type, and its bytes with any padding as zeros.
    Value(&'static str, Vec<u8>),
}

/// What was returned, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes(pub Vec<Note>);

impl Notes {
    /// Notes a variant or some text.
    pub fn word(&mut self, word: &str) {
        self.0.push(Note::Word(word.to_owned()));
    }

    /// Notes a value.
    ///
    /// # Safety
    /// `ty` names `T`, or `T` has no padding. A union in it has all its bytes initialised.
    pub unsafe fn value<T>(&mut self, ty: &'static str, value: &T) {
        // SAFETY: the caller's promise, for the value's own bytes.
        unsafe { self.bytes(ty, value as *const T as _, size_of::<T>()) }
    }

    /// Notes a constant's bytes, and how it prints.
    ///
    /// # Safety
    /// It has no padding.
    pub unsafe fn constant(&mut self, value: &dyn Debug) {
        // SAFETY: the caller's promise, for the value's own bytes.
        unsafe { self.bytes("", std::ptr::from_ref(value).cast(), size_of_val(value)) };
        self.word(&format!("{value:?}"));
    }

    /// Apart from `value`, so that it is compiled once and not for every type.
    unsafe fn bytes(&mut self, ty: &'static str, start: *const MaybeUninit<u8>, size: usize) {
        // SAFETY: these are a live value's bytes, in a type that allows for padding.
        let raw = unsafe { std::slice::from_raw_parts(start, size) };
        let mut used = vec![false; raw.len()];
        mark_used(ty, &mut used);
        // SAFETY: a byte that belongs to a member is initialised.
        let bytes = raw.iter().zip(used).map(|(byte, used)| if used { unsafe { byte.assume_init() } } else { 0 });
        self.0.push(Note::Value(ty, bytes.collect()));
    }
}

/// Marks the bytes that are not padding in one or more values of a type.
fn mark_used(name: &str, used: &mut [bool]) {
    static TYPES: LazyLock<HashMap<&str, &Type>> =
        LazyLock::new(|| facts::OURS.types.iter().map(|ty| (ty.name, ty)).collect());
    match TYPES.get(name) {
        Some(ty) if !ty.alias_of.is_empty() => mark_used(ty.alias_of, used),
        Some(ty) if !ty.fields.is_empty() => {
            for (element, field) in
                (0..used.len()).step_by(ty.size).flat_map(|at| ty.fields.iter().map(move |it| (at, it)))
            {
                let inner = if field.pointers.is_empty() { field.base } else { "" };
                mark_used(inner, &mut used[element + field.offset..][..field.size]);
            }
        }
        _ => used.fill(true),
    }
}
