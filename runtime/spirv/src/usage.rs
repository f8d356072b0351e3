//! What the functions of an entry point do with the variables outside them.
//!
//! A pointer is followed through access chains and copies, and an image also into calls, but neither through a choice.
//! So an access may be missed, and none is made up.

use std::collections::{BTreeMap, BTreeSet};

use rspirv::spirv::Op;

use crate::Module;
use crate::grammar::Form;
use crate::module::{Parts, string};

/// How many instructions back a pointer or an image is followed.
const MAX_STEPS: usize = 16;

/// Where a pointer leads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin {
    /// The number of the variable's instruction.
    pub variable: u32,
    /// The ids of the first two indices, or 0.
    pub path: [u32; 2],
}

impl Origin {
    pub fn of_pointer(module: &Module, mut id: u32) -> Option<Self> {
        let mut path = [0; 2];
        for _ in 0..MAX_STEPS {
            let number = module.definition(id)?;
            let parts = module.parts(number);
            (id, path) = match (parts.form.op, parts.operands) {
                (Op::Variable, _) if number < module.global_count() => return Some(Self { variable: number, path }),
                (Op::CopyObject | Op::ImageTexelPointer, &[base, ..]) => (base, path),
                (Op::AccessChain | Op::InBoundsAccessChain, &[base]) => (base, path),
                (Op::AccessChain | Op::InBoundsAccessChain, &[base, first]) => (base, [first, path[0]]),
                (Op::AccessChain | Op::InBoundsAccessChain, &[base, first, second, ..]) => (base, [first, second]),
                _ => return None,
            };
        }
        None
    }

    /// Where an image, a sampled image or a sampler was loaded from, within its function.
    pub fn of_handle(module: &Module, id: u32) -> Option<Self> {
        Handles { module, arguments: &BTreeMap::new(), steps: MAX_STEPS }.follow(id).pop().map(|found| found.0)
    }
}

/// Follows images and samplers back to their variables.
struct Handles<'a> {
    module: &'a Module,
    /// What each parameter is given, by its id.
    arguments: &'a BTreeMap<u32, BTreeSet<u32>>,
    steps: usize,
}

impl Handles<'_> {
    /// Each image that a value or a pointer may be, with its sampler where that is certain.
    fn follow(&mut self, id: u32) -> Vec<(Origin, Option<Origin>)> {
        let Some(number) = self.module.definition(id).filter(|_| self.steps > 0) else { return Vec::new() };
        self.steps -= 1;
        let parts = self.module.parts(number);
        let is_handle = || {
            let ty = self.module.definition(parts.ty).map(|number| self.module.parts(number).form.op);
            matches!(ty, Some(Op::TypeImage | Op::TypeSampledImage | Op::TypeSampler))
        };
        match (parts.form.op, parts.operands) {
            (Op::Load, &[pointer, ..]) if is_handle() => self.follow(pointer),
            (Op::Image | Op::CopyObject, &[from]) => self.follow(from),
            (Op::SampledImage, &[image, sampler]) => {
                let (images, samplers) = (self.follow(image), self.follow(sampler));
                // Of several, it is not followed which goes with which.
                let sampler = samplers.first().filter(|_| samplers.len() == 1 && self.steps > 0).map(|it| it.0);
                images.into_iter().map(|it| (it.0, sampler)).collect()
            }
            (Op::FunctionParameter, _) => {
                let given = self.arguments.get(&id).into_iter().flatten().take(self.steps);
                given.flat_map(|&argument| self.follow(argument)).collect()
            }
            _ => Origin::of_pointer(self.module, id).map(|it| (it, Some(it))).into_iter().collect(),
        }
    }
}

/// An instruction that reads, writes or asks about an image.
pub(crate) struct ImageUse {
    pub instruction: u32,
    /// The id of the image's index.
    pub index: u32,
    pub sampler: Option<Origin>,
}

/// What is done through a pointer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Deed {
    Read,
    Write,
    /// It is handed to an instruction that may do either or neither.
    Pass,
}

#[derive(Default)]
pub(crate) struct Usage {
    /// Whether it reaches each function of the module.
    pub reaches: Vec<bool>,
    pub is_recursive: bool,
    /// For each variable or constant vector that is an operand, by number: the deeds, with the paths that they take.
    pub deeds: BTreeMap<u32, BTreeSet<(Deed, [u32; 2])>>,
    /// For each variable, what is done with its images.
    pub images: BTreeMap<u32, Vec<ImageUse>>,
}

impl Usage {
    pub fn of(module: &Module, function: u32) -> Self {
        let mut usage = Self { reaches: vec![false; module.functions.len()], ..Self::default() };
        let index_of = |id| {
            let number = module.definition(id).filter(|&number| module.parts(number).form.op == Op::Function)?;
            module.function_of(number)
        };
        // Each function on the path of calls, with the calls that it has yet to make.
        let mut path: Vec<(Option<usize>, Vec<u32>)> = vec![(None, vec![function])];
        let mut is_on_path = vec![false; module.functions.len()];
        while let Some((caller, calls)) = path.last_mut() {
            match calls.pop().map(index_of) {
                Some(Some(callee)) if usage.reaches[callee] => usage.is_recursive |= is_on_path[callee],
                Some(Some(callee)) => {
                    (usage.reaches[callee], is_on_path[callee]) = (true, true);
                    path.push((Some(callee), usage.scan(module, callee)));
                }
                Some(None) => {}
                None => {
                    caller.inspect(|&caller| is_on_path[caller] = false);
                    path.pop();
                }
            }
        }
        usage.follow_images(module);
        usage
    }

    fn follow_images(&mut self, module: &Module) {
        let is_reached = |&&number: &&u32| module.function_of(number).is_some_and(|index| self.reaches[index]);
        let takes_image = |form: &Form| {
            form.name.starts_with("Image") && !matches!(form.op, Op::Image | Op::ImageSparseTexelsResident)
        };
        let lists = module.by_form.iter().filter(|list| takes_image(list.0));
        let instructions: Vec<_> = lists.flat_map(|list| list.1.iter().filter(is_reached)).collect();
        let mut arguments = BTreeMap::<u32, BTreeSet<u32>>::new();
        for &call in module.all(Op::FunctionCall).iter().filter(|_| !instructions.is_empty()).filter(is_reached) {
            let Some((&callee, given)) = module.parts(call).operands.split_first() else { continue };
            let function = module.definition(callee).and_then(|number| module.function_of(number));
            let body = function.into_iter().flat_map(|index| module.functions[index].clone().skip(1));
            let parameters =
                body.map(|number| module.parts(number)).take_while(|it| it.form.op == Op::FunctionParameter);
            given.iter().zip(parameters).for_each(|(&one, it)| _ = arguments.entry(it.result).or_default().insert(one));
        }
        for &instruction in instructions {
            let Some(&image) = module.parts(instruction).operands.first() else { continue };
            for (origin, sampler) in (Handles { module, arguments: &arguments, steps: 4 * MAX_STEPS }).follow(image) {
                self.images.entry(origin.variable).or_default().push(ImageUse {
                    instruction,
                    index: origin.path[0],
                    sampler,
                });
            }
        }
    }

    /// Notes what a function does, and gives the functions that it calls.
    fn scan(&mut self, module: &Module, function: usize) -> Vec<u32> {
        let mut calls = Vec::new();
        let is_semantic = |set: Option<&u32>| {
            let import = set.and_then(|&set| module.definition(set)).map(|number| module.parts(number).operands);
            import.is_some_and(|name| !string(&name[..name.len().min(4)]).0.starts_with(b"NonSemantic."))
        };
        for number in module.functions[function].clone() {
            let parts = module.parts(number);
            match parts.form.op {
                Op::FunctionCall => calls.extend(parts.operands.first()),
                Op::ExtInst | Op::ExtInstWithForwardRefsKHR if !is_semantic(parts.operands.first()) => continue,
                _ => {}
            }
            for (place, id) in parts.form.ids(parts.operands) {
                self.note(module, parts, place, id);
            }
        }
        calls
    }

    fn note(&mut self, module: &Module, parts: Parts, place: usize, id: u32) {
        let Some(number) = module.definition(id) else { return };
        match module.parts(number).form.op {
            Op::Variable | Op::UntypedVariableKHR | Op::ConstantComposite | Op::SpecConstantComposite => {
                if number >= module.global_count() {
                    return;
                }
                self.deeds.entry(number).or_default();
            }
            Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject | Op::ImageTexelPointer => {}
            _ => return,
        }
        let deed = match (parts.form.op, place) {
            (Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject | Op::ImageTexelPointer, _) => return,
            (Op::Load | Op::AtomicLoad | Op::ArrayLength, 0) | (Op::CopyMemory, 1) => Deed::Read,
            (Op::Store | Op::CopyMemory, 0) => Deed::Write,
            (_, 0) if parts.form.name.starts_with("Atomic") => Deed::Write,
            _ => Deed::Pass,
        };
        if let Some(origin) = Origin::of_pointer(module, id) {
            self.deeds.entry(origin.variable).or_default().insert((deed, origin.path));
        }
    }
}
