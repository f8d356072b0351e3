//! Finds what a name in a sentence refers to. Where two things are equally near, it refers to neither.

use super::glossary::StandIn;
use super::interpret::{Context, Interpreter, Owner};
use super::meaning::{Term, is_form_of};
use super::tidy;
use super::token::Target;
use crate::model::{Member, Pointer};
use crate::rules::{Expr, ExprKind};

/// Objects that a rule may name although its struct or command does not.
const CALL_OBJECTS: [&str; 5] = ["instance", "physicalDevice", "device", "queue", "commandBuffer"];

/// The only item, if there is exactly one.
fn only<T>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items = items.into_iter();
    items.next().filter(|_| items.next().is_none())
}

fn near_terms<'c>(context: Context<'c>) -> impl Iterator<Item = &'c Term> {
    std::iter::successors(context.near, |near| near.outer).map(|near| near.term)
}

impl<'a> Interpreter<'a, '_> {
    /// The subject's members, or its parameters.
    pub fn members(&self) -> &'a [Member] {
        match self.registry.structure(self.subject) {
            Some(structure) => &structure.members,
            None => self.registry.command(self.subject).map_or(&[], |command| &command.params),
        }
    }

    /// The members that are structs or handles, or arrays of them, and that the application fills.
    fn inputs(&self) -> impl Iterator<Item = Term> {
        self.reliance.borrow_mut().inputs = true;
        let is_input = |member: &&Member| {
            let is_composite = |ty: &crate::model::Type| ty.as_struct().is_some() || ty.as_handle().is_some();
            member.ty.pointers.first() != Some(&Pointer::Mut)
                && member.ty.name != "VkAllocationCallbacks"
                && self.registry.ty(&member.ty.name).is_some_and(is_composite)
        };
        self.members().iter().filter(is_input).filter_map(|member| self.typed(Expr::name(&member.name)))
    }

    /// A bare name.
    pub fn resolve(&mut self, name: &str, target: Target, context: Context<'_>) -> Option<Term> {
        match context.owner {
            Owner::Is(owner) if owner.is_array() => {
                let is_ranged = self.discourse.binders.iter().any(|binder| binder.domain == owner.expr);
                let element = (context.must || is_ranged).then(|| self.element_of(&owner.expr))??;
                return self.access(&element, name);
            }
            Owner::Is(owner) => return self.access(owner, name),
            Owner::Latest | Owner::LatestStruct => {
                let suits = |owner: &Term| owner.is_struct() || matches!(context.owner, Owner::Latest);
                let member = |owner: &Term| self.access(owner, name).filter(|_| suits(owner));
                return context.it.and_then(member).or_else(|| self.discourse.latest(member)?);
            }
            Owner::Unsaid => {}
        }
        let of_device = |function| self.typed(Expr::call(function, vec![Expr::name(name)]));
        let linked = match target {
            Target::Feature => of_device("feature"),
            Target::Limit => of_device("limit"),
            Target::Other => None,
        };
        let letter = || self.discourse.letters.iter().find(|(letter, _)| letter == name);
        let found = linked
            .or_else(|| self.typed(Expr::name(&self.discourse.binders[letter()?.1].index)))
            .or_else(|| near_terms(context).filter(|near| near.is_struct()).find_map(|near| self.access(near, name)))
            .or_else(|| self.own(name));
        if found.is_some() {
            return found;
        }
        if let Some(found) = self.discourse.latest(|it| self.access(it, name).filter(|_| it.is_struct())) {
            return found;
        }
        let device = of_device("limit").or_else(|| of_device("feature"));
        let inputs: Vec<_> = self.inputs().collect();
        let inner: Vec<_> = inputs.iter().filter(|it| it.is_struct()).filter_map(|it| self.access(it, name)).collect();
        if !inner.is_empty() {
            return only(inner);
        }
        let has_name = |array: &&Term| {
            let first = self.typed(array.expr.clone().at(Expr::int(0)));
            first.is_some_and(|first| first.is_struct() && self.access(&first, name).is_some())
        };
        let arrays: Vec<_> = inputs.iter().filter(|it| it.is_array()).filter(has_name).collect();
        if !arrays.is_empty() {
            let element = self.element_of(&only(arrays)?.expr)?;
            return self.access(&element, name);
        }
        let heads = self.registry.structure(self.subject).map_or(&[][..], |subject| &subject.extends);
        only(heads.iter().filter_map(|head| self.access(&self.enclosing(head)?, name))).or(device)
    }

    /// A member of the subject, or a definition on it.
    fn own(&self, name: &str) -> Option<Term> {
        let of_struct = self.itself().and_then(|subject| self.access(&subject, name));
        let is_of_call = || CALL_OBJECTS.contains(&name) || self.members().iter().any(|member| member.name == name);
        of_struct.or_else(|| is_of_call().then(|| self.typed(Expr::name(name)))?)
    }

    /// The subject, if it is a struct.
    fn itself(&self) -> Option<Term> {
        self.registry.structure(self.subject).and_then(|_| self.typed(Expr::name("self")))
    }

    /// A member of a struct or object, or what stands in for it.
    pub fn access(&self, owner: &Term, name: &str) -> Option<Term> {
        if !owner.is_struct() && !owner.is_handle() {
            return None;
        }
        // An object answers for its create info, and knows which flags replace which.
        if let ExprKind::Method(object, method, _) = &owner.expr.kind
            && method == "info"
            && let Some(found) = self.typed((**object).clone()).and_then(|object| self.access(&object, name))
        {
            return Some(found);
        }
        self.stand_in(owner.type_name()?, &owner.expr, name).or_else(|| {
            let member = self.typed(owner.expr.clone().member(name))?;
            Some(Term { expr: tidy::without_self(member.expr), ..member })
        })
    }

    fn stand_in(&self, ty: &str, owner: &Expr, name: &str) -> Option<Term> {
        let is_mentioned = |name: &String| self.chart.tokens.iter().any(|token| token.text.starts_with(name));
        let applies = |it: &&StandIn| is_form_of(ty, &it.owner) && !it.unless.as_ref().is_some_and(is_mentioned);
        let mut stand_ins = self.glossary.stand_ins.get(name)?.iter().filter(applies);
        let holder = match &owner.kind {
            ExprKind::Member(holder, _) => (**holder).clone(),
            _ => Expr::name("self"),
        };
        let filled = |it: &StandIn| tidy::replace(tidy::replace(it.template.clone(), "holder", &holder), "it", owner);
        stand_ins.find_map(|it| self.typed(filled(it)))
    }

    fn enclosing(&self, ty: &str) -> Option<Term> {
        self.typed(Expr::call("enclosing", vec![Expr::name(ty)]))
    }

    /// `VkStruct::name`
    pub fn qualified(&mut self, ty: &str, name: &str, context: Context<'_>) -> Option<Term> {
        let is_of_device = ty.starts_with("VkPhysicalDevice") && ty != self.subject;
        if is_of_device && self.discourse.latest(|it| is_a(it, ty).then(|| it.clone())).is_none() {
            let member = vec![Expr::name(ty).member(name)];
            let found = ["feature", "limit"].iter().find_map(|kind| self.typed(Expr::call(*kind, member.clone())));
            if found.is_some() {
                return found;
            }
        }
        let owner = self.instance(ty, context)?;
        self.discourse.mention(&owner);
        self.access(&owner, name)
    }

    /// The struct or object of a type that the sentence can mean by naming the type alone.
    pub fn instance(&mut self, ty: &str, context: Context<'_>) -> Option<Term> {
        if let Owner::Is(owner) = context.owner {
            return self.part_of(owner, ty).or_else(|| {
                let members = &self.registry.structure(owner.type_name()?)?.members;
                let member = only(members.iter().filter(|member| member.ty.name == ty))?;
                self.access(owner, &member.name).filter(Term::is_struct)
            });
        }
        if let Some(near) = near_terms(context).find(|near| is_a(near, ty)) {
            return Some(near.clone());
        }
        if ty == self.subject {
            return self.itself();
        }
        if let Some(found) = self.discourse.latest(|it| is_a(it, ty).then(|| it.clone())) {
            return found;
        }
        let mut places = self.glossary.places.get(ty).into_iter().flatten();
        let found = places
            .find_map(|(subjects, place)| self.is_among(subjects).then(|| self.typed(place.clone()))?)
            .or_else(|| near_terms(context).filter(|near| near.is_struct()).find_map(|near| self.part_of(near, ty)))
            .or_else(|| self.typed(Expr::call("chain", vec![Expr::name(ty)])));
        if found.is_some() {
            return found;
        }
        let inputs: Vec<_> = self.inputs().collect();
        let direct: Vec<_> = inputs.iter().filter(|it| is_a(it, ty)).cloned().collect();
        if !direct.is_empty() {
            return only(direct);
        }
        if let Some(found) = self.discourse.latest(|it| self.part_of(it, ty).filter(|_| it.is_struct())) {
            return found;
        }
        let chained = || only(inputs.iter().filter(|it| it.is_struct()).filter_map(|it| self.part_of(it, ty)));
        if let Some(found) = chained().or_else(|| self.enclosing(ty)) {
            return Some(found);
        }
        if let Some(array) = only(self.members().iter().filter(|it| it.ty.name == ty && !it.len.is_empty())) {
            return self.element_of(&Expr::name(&array.name));
        }
        match self.discourse.latest(|it| self.part_of(it, ty)) {
            Some(found) => found,
            None => only(inputs.iter().filter_map(|it| self.through(it, "info", ty))),
        }
    }

    /// `whole` itself, its create info, or a struct in its chain.
    fn part_of(&self, whole: &Term, ty: &str) -> Option<Term> {
        if is_a(whole, ty) {
            return Some(whole.clone());
        }
        let info = if whole.is_handle() { self.through(whole, "info", ty) } else { None };
        info.or_else(|| (whole.is_handle() || whole.is_struct()).then(|| self.through(whole, "chain", ty))?)
    }

    fn through(&self, whole: &Term, method: &str, ty: &str) -> Option<Term> {
        self.typed(whole.expr.clone().method(method, vec![Expr::name(ty)]))
    }

    /// The struct whose chain "the `pNext` chain" is.
    pub fn chain_owner(&self, context: Context<'_>) -> Option<Term> {
        let has_chain = |term: &Term| {
            let structure = term.type_name().and_then(|name| self.registry.structure(name));
            structure.is_some_and(|structure| structure.s_type.is_some())
        };
        match context.owner {
            Owner::Is(owner) => return Some(owner.clone()),
            Owner::Latest | Owner::LatestStruct => {
                return self.discourse.latest(|it| has_chain(it).then(|| it.clone()))?;
            }
            Owner::Unsaid => {}
        }
        let near = near_terms(context).find(|near| has_chain(near)).cloned();
        near.or_else(|| self.itself().filter(has_chain)).or_else(|| only(self.inputs().filter(has_chain)))
    }

    /// `array[letter]`. A letter that nothing has bound yet ranges over this array.
    pub fn lettered(&mut self, array: &Expr, letter: &str) -> Option<Term> {
        let known = self.discourse.letters.iter().find(|(known, _)| known == letter).map(|(_, binder)| *binder);
        let binders = &self.discourse.binders;
        let binder = match known.or_else(|| binders.iter().rposition(|binder| binder.domain == *array)) {
            Some(binder) => binder,
            // It may be meant as the index of an "each element" that gave no letter.
            None if binders.len() > self.discourse.letters.len() || letter.len() > 1 => return None,
            None => self.new_binder(array.clone(), true)?,
        };
        if known.is_none() {
            if letter.len() > 1 || self.discourse.letters.iter().any(|(_, taken)| *taken == binder) {
                return None;
            }
            self.discourse.letters.push((letter.to_owned(), binder));
        }
        let binder = &self.discourse.binders[binder];
        if binder.domain == *array {
            Some(binder.term())
        } else {
            self.typed(array.clone().at(Expr::name(&binder.index)))
        }
    }

    /// The element of an array that the sentence is about, or failing that, each of them.
    pub fn element_of(&mut self, array: &Expr) -> Option<Term> {
        let known = self.discourse.binders.iter().rposition(|binder| binder.domain == *array);
        let binder = known.or_else(|| self.new_binder(array.clone(), true))?;
        Some(self.discourse.binders[binder].term())
    }

    pub fn new_binder(&mut self, domain: Expr, implicit: bool) -> Option<usize> {
        let ty = self.typed(domain.clone().at(Expr::int(0)))?.ty?;
        let stem = singular(&domain);
        let is_free =
            |name: &String| name.parse().ok() == Some(Expr::name(name)) && self.typed(Expr::name(name)).is_none();
        let name = std::iter::once(stem.clone()).chain((2..100).map(|n| format!("{stem}{n}"))).find(is_free)?;
        Some(self.discourse.bind(name, domain, ty, implicit))
    }
}

fn is_a(term: &Term, ty: &str) -> bool {
    term.type_name().is_some_and(|name| is_form_of(name, ty))
}

/// A name for an element: `region` for `pRegions`, `barrier` for `pImageMemoryBarriers`.
fn singular(array: &Expr) -> String {
    let (ExprKind::Name(name) | ExprKind::Member(_, name)) = &array.kind else {
        return "element".into();
    };
    let last = name[name.rfind(|c: char| c.is_ascii_uppercase()).unwrap_or(0)..].to_ascii_lowercase();
    let endings = [("indices", "index"), ("ies", "y"), ("sses", "ss"), ("s", "")];
    let stem = endings.iter().find_map(|(plural, one)| Some(format!("{}{one}", last.strip_suffix(plural)?)));
    stem.filter(|stem| stem.len() > 2).unwrap_or_else(|| "element".into())
}
