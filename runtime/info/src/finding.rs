//! Rules, and the record of which were tried and which were broken.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt::{self, Display};

use serde::Serialize;

macro_rules! rules {
    ($($rule:ident = $name:literal,)*) => {
        #[derive(Clone, Copy)]
        pub enum Rule { $($rule,)* }

        /// The name of every rule, as [`Finding::rule`] gives it. Later releases add names.
        pub const RULES: &[&str] = &[$($name,)*];
    };
}

rules! {
    ApiVersion = "api-version",
    VendorId = "vendor-id",
    DeviceId = "device-id",
    LuidNodeMask = "luid-node-mask",
    StableIdentity = "stable-identity",
    StringNul = "string-nul",
    StringUtf8 = "string-utf8",
    BoolValue = "bool-value",
    EnumValue = "enum-value",
    CountRange = "count-range",
    HeapIndex = "heap-index",
    FamilyCount = "family-count",
    QueueCount = "queue-count",
    TimestampBits = "timestamp-bits",
    GranularityShape = "granularity-shape",
    GranularityOne = "granularity-one",
    UsefulFamily = "useful-family",
    GraphicsCompute = "graphics-compute",
    SparseFamily = "sparse-family",
    ProtectedFamily = "protected-family",
    ProtectedGraphics = "protected-graphics",
    PriorityOrder = "priority-order",
    GroupMembership = "group-membership",
    GroupSubset = "group-subset",
    GroupAgreement = "group-agreement",
    GatheredAgreement = "gathered-agreement",
    Query2Agreement = "query2-agreement",
    Enumeration = "enumeration",
    ShortArray = "short-array",
    DeviceCreation = "device-creation",
    DeviceQueues = "device-queues",
    UnknownExtension = "unknown-extension",
    UnsupportedFeature = "unsupported-feature",
    UnlistedPriority = "unlisted-priority",
    RequiredLimit = "required-limit",
    RequiredFeature = "required-feature",
    ExtensionDependency = "extension-dependency",
    Crash = "crash",
}

/// One broken rule. Its texts are escaped, and safe to print.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Finding {
    rule: &'static str,
    device: Option<usize>,
    member: String,
    value: String,
    required: String,
}

impl Finding {
    /// The rule's name, one of [`RULES`].
    pub fn rule(&self) -> &'static str {
        self.rule
    }

    /// The device's index in the order of enumeration; none for a rule about the instance or a group.
    pub fn device(&self) -> Option<usize> {
        self.device
    }

    /// The member or command at fault, by its C name, such as `VkQueueFamilyProperties[0]::queueCount`.
    pub fn member(&self) -> &str {
        &self.member
    }

    /// What the driver answered.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// What the specification requires.
    pub fn required(&self) -> &str {
        &self.required
    }
}

/// One line.
impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rule, device, member, value, required } = self;
        device.map_or(Ok(()), |index| write!(f, "device {index}: "))?;
        write!(f, "{member} = {value}; required: {required} [{rule}]")
    }
}

#[derive(Default)]
pub struct Ledger {
    tried: Cell<usize>,
    findings: RefCell<Vec<Finding>>,
}

impl Ledger {
    /// Where to enter what is found about one device, or with none, about the instance.
    pub fn about(&self, device: Option<usize>) -> Page<'_> {
        Page { ledger: self, device }
    }

    pub fn tried(&self) -> usize {
        self.tried.get()
    }

    /// By device, and then in the order they were found.
    pub fn findings(&self) -> Vec<Finding> {
        // The same query may be made more than once.
        let (all, mut seen) = (self.findings.borrow(), HashSet::new());
        let mut findings: Vec<_> = all.iter().filter(|&finding| seen.insert(finding)).cloned().collect();
        findings.sort_by_key(|finding| finding.device);
        findings
    }
}

#[derive(Clone, Copy)]
pub struct Page<'a> {
    ledger: &'a Ledger,
    pub device: Option<usize>,
}

impl Page<'_> {
    /// Counts a rule as tried.
    pub fn tried(self) {
        self.ledger.tried.update(|tried| tried + 1);
    }

    /// Counts a rule as tried, and enters a finding unless it `holds`. Returns `holds`.
    pub fn require(
        self,
        rule: Rule,
        holds: bool,
        member: impl Display,
        value: impl Display,
        required: impl Display,
    ) -> bool {
        self.tried();
        if !holds {
            let (member, value, required) = (member.to_string(), value.to_string(), required.to_string());
            let finding = Finding { rule: RULES[rule as usize], device: self.device, member, value, required };
            self.ledger.findings.borrow_mut().push(finding);
        }
        holds
    }
}
