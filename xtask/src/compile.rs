//! From the inputs of one release to its rules.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail};
use tephrite_registry::english::{self, Gap, Glossary};
use tephrite_registry::limits::{self, Limits};
use tephrite_registry::rules::{Library, Override, Rule, RuleFile, RuleSet, Status};
use tephrite_registry::text::{Build, Text};
use tephrite_registry::{Error, Registry, Source, TextForm};

use crate::inputs::{SpecArg, Xml};
use crate::lock::{self, Form, Lock, TextPin};
use crate::output::Files;
use crate::{emit, project};

/// The folder of compiled rules, from the root.
pub const RULES: &str = "registry/rules";

/// What the text compiles to. It is committed, and stands in for the text where that is absent.
#[derive(Clone)]
pub struct Compiled {
    /// The rules of each chapter.
    pub chapters: Vec<(String, RuleFile)>,
    /// The required limits.
    pub limits: Limits,
}

impl Compiled {
    /// Reads what the checkout at `root` holds.
    pub fn committed(root: &Path) -> Result<Self> {
        let read = || -> tephrite_registry::Result<Self> {
            let chapters = RuleFile::read_folder(&root.join(RULES))?;
            if chapters.is_empty() {
                return Err(Error::in_file(&root.join(RULES), "holds no rules"));
            }
            Ok(Self { chapters, limits: committed_limits(root)? })
        };
        read().context("cannot read the committed rules; restore them, or regenerate with the text (`--spec DIR`)")
    }
}

fn committed_limits(root: &Path) -> tephrite_registry::Result<Limits> {
    Limits::parse(&Source::read(root.join(RULES).join(limits::FILE))?)
}

/// The text of a release.
pub struct SpecText {
    /// Its statements.
    pub text: Text,
    /// Its release, form and hash, as a lock would hold them.
    pub pin: TextPin,
    form: TextForm,
}

impl SpecText {
    /// Reads the text that lies with `xml`, if there is any.
    pub fn read(xml: &Xml) -> Result<Option<Self>> {
        let Some(form) = xml.dir.text.clone() else { return Ok(None) };
        let text = Text::read(&form, &Build::of(&xml.registry))?;
        let kind = if matches!(form, TextForm::Asciidoc(_)) { Form::Asciidoc } else { Form::ValidUsage };
        let pin = TextPin { release: text.release.unwrap_or(xml.pin.release), form: kind, statements: text.sha256() };
        if text.statements.is_empty() {
            bail!(Error::in_file(form.path(), "holds no explicit rule"));
        }
        eprintln!("read {}: {} explicit VUIDs", form.path().display(), text.statements.len());
        Ok(Some(Self { text, pin, form }))
    }

    /// Gives the text if it is the pinned one, and nothing if it is another release or form of it.
    pub fn if_pinned(self, pinned: &TextPin) -> Result<Option<Self>> {
        if self.pin.statements == pinned.statements {
            return Ok(Some(self));
        }
        if (self.pin.release, self.pin.form) == (pinned.release, pinned.form) {
            let cause = format!(
                "its rules have the hash {}, and {} pins {}",
                self.pin.statements,
                lock::PATH,
                pinned.statements
            );
            bail!(Error::in_file(self.form.path(), cause));
        }
        eprintln!(
            "note: that is not the pinned text; `cargo xtask update {} --spec DIR` would pin it",
            self.pin.release
        );
        Ok(None)
    }
}

/// One release, with its rules compiled and resolved.
pub struct Spec {
    /// The XML.
    pub xml: Xml,
    /// The text, if the rules were compiled from it.
    pub text: Option<SpecText>,
    /// Where the grammar stopped, by VUID; empty without the text.
    pub gaps: HashMap<String, Gap>,
    /// The rules as they are stored.
    pub compiled: Compiled,
    /// The rules with overrides applied and types checked.
    pub rules: RuleSet,
    /// The overrides that give a well-typed predicate which does not count, each with its number.
    unchecked_overrides: Vec<(String, Error)>,
}

impl Spec {
    /// Loads whichever release `arg` names.
    pub fn load(arg: &SpecArg) -> Result<Self> {
        let root = project::root();
        let lock = Lock::read(&root)?;
        let xml = arg.xml(&lock)?;
        xml.announce();
        let text = SpecText::read(&xml)?;
        let spec = Self::new(&root, xml, text, None)?;
        spec.judge_overrides(&lock)?;
        Ok(spec)
    }

    /// Loads the release that `lock` pins, and refuses any other.
    pub fn load_pinned(root: &Path, lock: &Lock, arg: &SpecArg) -> Result<Self> {
        let hint =
            "only the pinned release may write into the checkout; use `--out DIR`, or `cargo xtask update VERSION`";
        let xml = arg.xml(lock)?;
        xml.announce();
        xml.verify(&lock.xml).context(hint)?;
        let text = SpecText::read(&xml)?.map(|text| text.if_pinned(&lock.text)).transpose().context(hint)?;
        let spec = Self::new(root, xml, text.flatten(), None)?;
        spec.judge_overrides(lock)?;
        Ok(spec)
    }

    /// Compiles `text`. Without it, the `carried` rules stand in, or else the committed ones.
    pub fn new(root: &Path, xml: Xml, text: Option<SpecText>, carried: Option<&Compiled>) -> Result<Self> {
        let registry = &xml.registry;
        let library = Library::load(root.join("registry"))?;
        let (compiled, gaps) = match (&text, carried) {
            (Some(text), _) => {
                let glossary = Glossary::load(&root.join("registry/glossary"))?;
                let english::Compiled { chapters, gaps, .. } =
                    english::compile(registry, &library, &glossary, &text.text);
                (Compiled { chapters, limits: required_limits(root, registry, &text.form)? }, gaps)
            }
            (None, Some(carried)) => (carried.clone(), HashMap::new()),
            (None, None) => {
                eprintln!("read {}: the committed rules stand in for the text", root.join(RULES).display());
                (Compiled::committed(root)?, HashMap::new())
            }
        };
        let mut rules = RuleSet::resolve_any_release(registry, &library, &compiled.chapters)?;
        let unchecked_overrides = unchecked_overrides(&library, &rules);
        mark_tailored(&compiled, &mut rules);
        Ok(Self { xml, text, gaps, compiled, rules, unchecked_overrides })
    }

    /// The overrides that are of no use to this release, each with its name and why.
    pub fn idle_overrides(&self) -> Vec<(&str, Error)> {
        let unmatched = self.rules.unmatched.iter().map(|it| {
            let cause = format!("the override of {} matches no rule; remove it, or correct its name", it.entry.name);
            (it.entry.number(), it.position.error(cause))
        });
        let unresolved = self.rules.switched_off.iter().filter_map(|it| {
            let cause = format!("the override of {} does not resolve: {}", it.vuid, it.cause);
            Some((it.vuid.rsplit('-').next()?, it.position.as_ref()?.error(cause)))
        });
        let unchecked = self.unchecked_overrides.iter().map(|(number, error)| (number.as_str(), error.clone()));
        let mut idle: Vec<_> = unmatched.chain(unresolved).chain(unchecked).collect();
        idle.dedup_by_key(|(number, _)| *number);
        idle
    }

    /// On the pinned release an idle override is an error, unless an update retired it.
    fn judge_overrides(&self, lock: &Lock) -> Result<()> {
        let is_pinned = self.xml.pin == lock.xml && self.text.as_ref().is_none_or(|text| text.pin == lock.text);
        let mut idle = self.idle_overrides();
        if is_pinned {
            let faults = idle.extract_if(.., |(number, _)| !lock.retired.iter().any(|it| it == number));
            Error::collect(faults.map(|(_, error)| error))?;
        }
        let stale = self.rules.stale.iter().map(|it| {
            it.position
                .error(format!("the override of {} is stale: its sentence now has the hash {}", it.vuid, it.hash))
        });
        let mut warnings: Vec<_> = stale.chain(idle.into_iter().map(|(_, error)| error)).collect();
        warnings.dedup_by_key(|it| it.diagnostics().first().map(|it| (it.file.clone(), it.line)));
        if let Err(warnings) = Error::collect(warnings) {
            eprintln!("warning: these overrides are switched off:\n{warnings}");
        }
        if !self.rules.switched_off.is_empty() {
            let count = self.rules.switched_off.len();
            eprintln!(
                "note: {count} VUIDs do not resolve against this XML and are switched off; `coverage` lists them"
            );
        }
        Ok(())
    }

    /// The rule files and the crates in `generated/`.
    pub fn portable_files(&self) -> Result<Files> {
        self.emit(None)
    }

    /// Every machine-written file of the checkout, but for the lock.
    pub fn files(&self) -> Result<Files> {
        self.emit(Some(&self.compiled.limits))
    }

    fn emit(&self, limits: Option<&Limits>) -> Result<Files> {
        let mut files = emit::all(&self.xml.registry, &self.rules, limits)?;
        for (chapter, rules) in &self.compiled.chapters {
            files.add(format!("{RULES}/{chapter}.rules"), crate::code::marker("#") + &rules.to_string());
        }
        files.add(format!("{RULES}/{}", limits::FILE), self.compiled.limits.to_string());
        Ok(files)
    }
}

fn unchecked_overrides(library: &Library, set: &RuleSet) -> Vec<(String, Error)> {
    let resolves = |rule: &&Rule| set.switched_off.iter().all(|it| it.vuid != rule.vuid);
    let faults = set.rules.iter().filter(|rule| rule.reason.is_some()).filter(resolves).filter_map(|rule| {
        let Status::Unchecked(why) = &rule.status else { return None };
        let is_its = |it: &&Override| it.entry.number() == rule.number && it.entry.reason == rule.reason;
        let cause = format!("the override of {} ends up unchecked: {why}", rule.vuid);
        Some((rule.number.clone(), library.overrides.iter().find(is_its)?.position.error(cause)))
    });
    faults.collect()
}

/// A compiled rule has a reason where a phrase was written for it alone, and then counts as written by hand.
fn mark_tailored(compiled: &Compiled, set: &mut RuleSet) {
    let entries = compiled.chapters.iter().flat_map(|(_, file)| &file.entries);
    let reasons: HashMap<_, _> = entries
        .filter_map(|entry| Some((entry, entry.reason.as_ref()?)))
        .flat_map(|(entry, reason)| entry.subjects.iter().map(move |it| (format!("VUID-{it}-{}", entry.name), reason)))
        .collect();
    for rule in set.rules.iter_mut().filter(|rule| rule.status == Status::Grammar) {
        if let Some(&reason) = reasons.get(&rule.vuid) {
            (rule.status, rule.reason) = (Status::Override, Some(reason.clone()));
        }
    }
}

/// Only the asciidoc has the table of limits.
fn required_limits(root: &Path, registry: &Registry, form: &TextForm) -> tephrite_registry::Result<Limits> {
    match form {
        TextForm::Asciidoc(path) => Limits::compile(path, registry),
        _ => committed_limits(root),
    }
}
