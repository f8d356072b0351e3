//! The rules on built-ins, and the names of SPIR-V that all rules use.

use std::collections::BTreeSet;
use std::str::FromStr;

use tephrite_spirv::spirv::{self, BuiltIn, ExecutionModel, Op, StorageClass};
use tephrite_test_support::workspace_root;

use crate::rig::with_mock;

/// The text of every compiled rule, override and definition, but for the rules that an override switches off.
fn rules() -> Vec<String> {
    let files = ["rules", "overrides", "glossary"]
        .map(|folder| std::fs::read_dir(workspace_root().join("registry").join(folder)));
    let files = files.into_iter().flat_map(Result::unwrap).map(|entry| entry.unwrap().path());
    let texts = files.filter(|path| path.extension().is_some_and(|it| it == "rules"));
    let blocks: Vec<String> = texts
        .flat_map(|path| std::fs::read_to_string(path).unwrap().split("\n\n").map(str::to_owned).collect::<Vec<_>>())
        .collect();
    let number = |block: &str| Some(block.strip_prefix("rule ")?.split(' ').next()?.rsplit('-').next()?.to_owned());
    let is_override = |block: &&String| block.as_bytes().get(5).is_some_and(u8::is_ascii_digit);
    let off: BTreeSet<_> =
        blocks.iter().filter(is_override).filter(|it| it.contains("\n  unchecked")).map(|it| number(it)).collect();
    blocks.iter().filter(|block| !off.contains(&number(block))).cloned().collect()
}

/// The strings that are given to some facts.
fn arguments(rules: &[String], facts: &[&str]) -> BTreeSet<String> {
    let starts = facts.iter().flat_map(|fact| rules.iter().flat_map(move |rule| rule.split(fact).skip(1)));
    starts.filter_map(|rest| Some(rest.strip_prefix("(\"")?.split('"').next()?.to_owned())).collect()
}

/// A name that SPIR-V's grammar lacks makes its fact unknown, so that its rule could never be broken.
#[test]
fn every_name_in_a_rule_is_known_to_the_reader() {
    fn unknown<T: FromStr>(rules: &[String], facts: &[&str]) -> Vec<String> {
        let names = arguments(rules, facts);
        assert!(!names.is_empty(), "{facts:?}");
        names.into_iter().filter(|name| name.replace("GlCompute", "GLCompute").parse::<T>().is_err()).collect()
    }
    let rules = rules();
    let unknown = [
        unknown::<BuiltIn>(&rules, &["builtIns", "BuiltIn"]),
        unknown::<ExecutionModel>(&rules, &["asModel", "isModel"]),
        unknown::<spirv::ExecutionMode>(
            &rules,
            &["hasMode", "hasModeFor", "modes", "modeOperand", "setsMode", "modeValue"],
        ),
        unknown::<spirv::Capability>(&rules, &["declares", "hasCapability", "declaresCapability"]),
        unknown::<StorageClass>(&rules, &["inClass", "variablesIn", "pointsInto", "memory", "slots", "overlapping"]),
        unknown::<spirv::Decoration>(&rules, &["sDecorated", "hasOwn", "ecoration", "decorated"]),
        unknown::<spirv::Scope>(&rules, &["copeIs"]),
    ];
    assert_eq!(unknown.concat(), [""; 0]);
    let mut opcodes: Vec<_> = (0..8192).filter_map(Op::from_u32).map(|op| format!("Op{op:?}")).collect();
    // Newer than the reader's grammar. Its one rule is checked for the other instructions that it names.
    opcodes.push("OpImageGatherQCOM".to_owned());
    for patterns in arguments(&rules, &["instructions", "uses", "isOp", "isType"]) {
        for start in patterns.split('|').map(|pattern| pattern.split('*').next().unwrap()) {
            assert!(opcodes.iter().any(|name| name.starts_with(start)), "{patterns}");
        }
    }
}

/// A module whose entry point lists one built-in: a float or a struct of one.
fn module(built_in: BuiltIn, model: ExecutionModel, class: StorageClass, is_float: bool) -> Vec<u32> {
    let one = |op: Op, operands: &[u32]| [&[(operands.len() as u32 + 1) << 16 | op as u32], operands].concat();
    let [main, void, function, label, float, block, pointer, variable] = [1, 2, 3, 4, 5, 6, 7, 8];
    [
        vec![spirv::MAGIC_NUMBER, 0x1_0000, 0, 9, 0],
        one(Op::Capability, &[1]),
        one(Op::MemoryModel, &[0, 1]),
        one(Op::EntryPoint, &[model as u32, main, u32::from(b'm'), variable]),
        one(Op::Decorate, &[variable, spirv::Decoration::BuiltIn as u32, built_in as u32]),
        one(Op::TypeVoid, &[void]),
        one(Op::TypeFunction, &[function, void]),
        one(Op::TypeFloat, &[float, 32]),
        one(Op::TypeStruct, &[block, float]),
        one(Op::TypePointer, &[pointer, class as u32, if is_float { float } else { block }]),
        one(Op::Variable, &[pointer, variable, class as u32]),
        one(Op::Function, &[void, main, 0, function]),
        one(Op::Label, &[label]),
        one(Op::Return, &[]),
        one(Op::FunctionEnd, &[]),
    ]
    .concat()
}

#[test]
fn the_rules_on_built_ins_can_be_broken() {
    with_mock(&[], |rig| {
        let mut broken = BTreeSet::new();
        let models = (0..5400).filter_map(ExecutionModel::from_u32).collect::<Vec<_>>();
        for built_in in arguments(&rules(), &["builtIns", "hasBuiltIn"]) {
            for &model in &models {
                rig.module(&module(built_in.parse().unwrap(), model, StorageClass::Private, false));
                let reports = rig.reports.take();
                broken.extend(reports.iter().map(|it| it.vuid().to_owned()).filter(|it| !it.contains("Spirv")));
            }
        }
        assert!(broken.len() >= 330, "{}", broken.len());

        let point_size = |class, is_float| {
            rig.module(&module(BuiltIn::PointSize, ExecutionModel::Vertex, class, is_float));
            rig.reports.take().iter().map(|it| it.vuid().to_owned()).collect::<Vec<_>>()
        };
        assert_eq!(point_size(StorageClass::Output, true), [""; 0]);
        assert_eq!(point_size(StorageClass::Input, true), ["VUID-PointSize-PointSize-04315"]);
        assert_eq!(point_size(StorageClass::Output, false), ["VUID-PointSize-PointSize-04317"]);
    });
}
