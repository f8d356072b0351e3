//! The reader on small modules that are put together here, sound and unsound.

use std::sync::Arc;

use tephrite_spirv::spirv::{Capability, Decoration, ExecutionMode, MAGIC_NUMBER, Op, StorageClass};
use tephrite_spirv::{Error, Kind, Module, Shader, Specialization};

const MAIN: u32 = 1;
const UINT: u32 = 2;
const WORKGROUP: u32 = StorageClass::Workgroup as u32;

type Row<'a> = (Op, &'a [u32]);

fn words(rows: &[Row]) -> Vec<u32> {
    let one = |&(op, operands): &Row| [&[(operands.len() as u32 + 1) << 16 | op as u32], operands].concat();
    rows.iter().flat_map(one).collect()
}

/// A compute shader with some declarations and a body. Its bound is the greatest that there is.
fn code(declarations: &[Row], body: &[Row]) -> Vec<u32> {
    let head = words(&[
        (Op::Capability, &[Capability::Geometry as u32]),
        (Op::EntryPoint, &[5, MAIN, 0]),
        (Op::TypeInt, &[UINT, 32, 0]),
    ]);
    let function = words(&[(Op::Function, &[0, MAIN, 0, 0])]);
    [vec![MAGIC_NUMBER, 0x1_0300, 0, u32::MAX, 0], head, words(declarations), function, words(body)].concat()
}

fn shader(code: &[u32], specialization: Specialization) -> Shader {
    Shader::new(Arc::new(Module::read(code).unwrap()), Some(0), specialization)
}

#[test]
fn what_cannot_be_read_has_a_cause() {
    let good = code(&[], &[]);
    let error = |code: &[u32]| Module::read(code).err();
    assert_eq!(error(&good), None);
    assert_eq!(error(&[]), Some(Error::NotSpirv));
    assert_eq!(error(&[MAGIC_NUMBER.swap_bytes()]), Some(Error::OtherByteOrder));
    assert_eq!(error(&good[..3]), Some(Error::Truncated(0)));
    assert_eq!(error(&good[..6]), Some(Error::Truncated(5)));
    assert_eq!(error(&[&good[..5], &[0]].concat()), Some(Error::ShortInstruction(5)));
    assert_eq!(error(&code(&[(Op::TypeBool, &[UINT])], &[])), Some(Error::BadResult(15)));
}

#[test]
fn an_unknown_opcode_leaves_the_capabilities() {
    let module = Module::read(&[code(&[], &[]), vec![0x1_FFFE]].concat()).unwrap();
    assert!(!module.is_understood() && module.declares(Capability::Geometry) && !module.declares(Capability::Shader));
    assert_eq!((module.has(Capability::Matrix), module.has(Capability::Int64)), (Some(true), Some(false)));
}

#[test]
fn specialization_reaches_sizes() {
    let far = 4_000_000_000;
    let code = code(
        &[
            (Op::ExecutionModeId, &[MAIN, ExecutionMode::LocalSizeId as u32, 10, 11, 10]),
            (Op::Decorate, &[10, Decoration::SpecId as u32, 7]),
            (Op::SpecConstant, &[UINT, 10, 3]),
            (Op::SpecConstantOp, &[UINT, 11, Op::IMul as u32, 10, 10]),
            (Op::TypeArray, &[12, UINT, 11]),
            (Op::TypePointer, &[13, WORKGROUP, 12]),
            (Op::Variable, &[13, far, WORKGROUP]),
        ],
        &[(Op::Load, &[12, 16, far])],
    );
    let sizes = |specialization| {
        let shader = shader(&code, specialization);
        (shader.local_size(1), shader.memory(StorageClass::Workgroup))
    };
    assert_eq!(sizes(Specialization::Open), (None, None));
    assert_eq!(sizes(Specialization::Given(&[])), (Some(9), Some(36)));
    assert_eq!(sizes(Specialization::Given(&[(7, Some(5))])), (Some(25), Some(100)));
    assert_eq!(sizes(Specialization::Given(&[(7, None)])), (None, None));
}

#[test]
fn only_what_the_entry_point_reaches_is_used() {
    let class = StorageClass::StorageBuffer as u32;
    let with = |call: Op| {
        let code = code(
            &[
                (Op::Decorate, &[12, Decoration::DescriptorSet as u32, 1]),
                (Op::Decorate, &[12, Decoration::Binding as u32, 4]),
                (Op::TypeStruct, &[10, UINT]),
                (Op::TypePointer, &[11, class, 10]),
                (Op::Variable, &[11, 12, class]),
            ],
            // The 12 of the extraction is a literal.
            &[
                (call, &[0, 13, 20, 0]),
                (Op::CompositeExtract, &[UINT, 14, 13, 12]),
                (Op::Function, &[0, 20, 0, 0]),
                (Op::Store, &[12, 13]),
            ],
        );
        let resources = shader(&code, Specialization::Open).resources();
        resources.iter().map(|it| (it.set, it.binding, it.kind, it.is_written)).collect::<Vec<_>>()
    };
    assert_eq!(with(Op::FunctionCall), [(1, 4, Kind::StorageBuffer, true)]);
    assert_eq!(with(Op::IAdd), []);
}

#[test]
fn cycles_end() {
    let code = code(
        &[
            (Op::TypeArray, &[10, 11, 14]),
            (Op::TypeStruct, &[11, 10, 11]),
            (Op::TypePointer, &[12, WORKGROUP, 11]),
            (Op::Variable, &[12, 13, WORKGROUP]),
        ],
        &[
            (Op::FunctionCall, &[0, 20, MAIN]),
            (Op::AccessChain, &[12, 21, 21]),
            (Op::Load, &[11, 22, 21]),
            (Op::Load, &[11, 23, 13]),
        ],
    );
    let shader = shader(&code, Specialization::Open);
    assert!(shader.is_recursive());
    assert_eq!(shader.memory(StorageClass::Workgroup), None);
}

#[test]
fn a_type_that_doubles_at_each_level_is_not_walked() {
    for levels in [30, 100_000] {
        let operands: Vec<_> = (3..3 + levels).map(|id| [id, id - 1, id - 1]).collect();
        let mut rows: Vec<Row> = operands.iter().map(|it| (Op::TypeStruct, &it[..])).collect();
        let (pointer, variable) = ([200_000, 3, 2 + levels], [200_000, 200_001, 3]);
        let location = [200_001, Decoration::Location as u32, 0];
        rows.extend([(Op::TypePointer, &pointer[..]), (Op::Variable, &variable), (Op::Decorate, &location)]);
        rows.push((Op::EntryPoint, &[0, MAIN, 0, 200_001]));
        let shader = Shader::new(Arc::new(Module::read(&code(&rows, &[])).unwrap()), Some(1), Specialization::Open);
        assert_eq!(shader.variables().next().unwrap().ty().unwrap().locations(), (levels == 30).then_some(1 << 30));
        assert_eq!(shader.slots(StorageClass::Output), None);
    }
}
