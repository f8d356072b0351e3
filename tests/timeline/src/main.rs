//! Runs random programs on the mock driver under our checks and under the Khronos layer, and compares the reports.
//!
//! Each seed gives a valid program and a spoiled one. A program ends at its first report. The exit status is 1 if we
//! report on a valid program, or on less than 95% of the calls that the Khronos layer reports.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_void};
use std::process::ExitCode;
use std::sync::Mutex;

use clap::Parser;
use tephrite::check::Options;
use tephrite::{Entry, StaticFn, vk};
use tephrite_timeline::world::{Stage, World};
use tephrite_timeline::{driver, host, random};

#[derive(Parser)]
struct Arguments {
    /// How many seeds to try
    #[arg(long, default_value_t = 10_000)]
    seeds: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// Print the programs and every report
    #[arg(long)]
    show: bool,
}

/// The name and text of each report on the current call.
static REPORTS: Mutex<Vec<(String, String)>> = Mutex::new(Vec::new());

unsafe extern "system" fn collect(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the Khronos layer gives every message a name and a text.
    let [name, text] =
        unsafe { [(*data).p_message_id_name, (*data).p_message].map(|it| CStr::from_ptr(it).to_string_lossy()) };
    REPORTS.lock().unwrap().push((name.into(), text.into()));
    vk::TRUE
}

/// The index of the first call that is reported, and its VUIDs.
type Verdict = Option<(usize, Vec<String>)>;

fn run(stage: &Stage, calls: &[String], show: bool) -> Verdict {
    // SAFETY: the driver is the mock, and both sides stop the calls that they report.
    unsafe {
        let mut world = World::new(stage);
        REPORTS.lock().unwrap().clear();
        let mut verdict = None;
        for (index, call) in calls.iter().enumerate() {
            let returns = host::run(&mut world, call);
            let reports = std::mem::take(&mut *REPORTS.lock().unwrap());
            reports.iter().filter(|_| show).for_each(|report| println!("at {index}: {}", report.1));
            verdict = (!reports.is_empty()).then(|| (index, reports.into_iter().map(|it| it.0).collect()));
            if verdict.is_some() || !returns {
                break;
            }
        }
        world.finish();
        verdict
    }
}

/// Counts by kind, with a seed for each.
#[derive(Default)]
struct Tally(BTreeMap<(&'static str, String), (u64, u64)>);

impl Tally {
    fn add(&mut self, heading: &'static str, vuids: &[String], seed: u64) {
        self.0.entry((heading, vuids[0].clone())).or_insert((0, seed)).0 += 1;
    }

    fn count(&self, heading: &str) -> u64 {
        self.0.iter().filter(|it| it.0.0 == heading).map(|it| it.1.0).sum()
    }
}

fn main() -> ExitCode {
    let Arguments { seeds, first, show } = Arguments::parse();
    // SAFETY: there is no other thread yet, and the calls are valid.
    let (ours, khronos) = unsafe {
        let mock = tephrite_mock::install();
        driver::script(mock);
        let options =
            Options::callback(|report| REPORTS.lock().unwrap().push((report.vuid().into(), report.to_string())));
        let ours =
            Entry::from_static_fn(StaticFn { get_instance_proc_addr: mock.get_instance_proc_addr() }).checked(options);
        std::env::set_var("VK_LAYER_DUPLICATE_MESSAGE_LIMIT", "0");
        std::env::set_var("VK_LAYER_ENABLE_MESSAGE_LIMIT", "false");
        let khronos = Stage::new(&Entry::load().unwrap(), &[c"VK_LAYER_KHRONOS_validation"]);
        let messenger = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(collect));
        khronos.instance.create_debug_utils_messenger_ext(&messenger, None).unwrap();
        (Stage::new(&ours, &[]), khronos)
    };
    let mut tally = Tally::default();
    for seed in first..first + seeds {
        let [valid, spoiled] = [random::valid(seed), random::spoiled(seed)].map(|calls| {
            calls.iter().enumerate().filter(|_| show).for_each(|(index, call)| println!("{index:>3} {call}"));
            [&ours, &khronos].map(|stage| run(stage, &calls, show))
        });
        valid[0].iter().for_each(|it| tally.add("false", &it.1, seed));
        match (&valid[1], spoiled) {
            (Some((_, vuids)), _) => tally.add("valid, but Khronos reports", vuids, seed),
            (_, [Some(ours), Some(theirs)]) if ours.0 == theirs.0 => {
                let is_named = theirs.1.iter().any(|vuid| ours.1.contains(vuid));
                tally.add(if is_named { "both" } else { "both, under other names" }, &theirs.1, seed);
            }
            // The Khronos layer judges a batch when it is submitted, and we wait until it is known what comes before it.
            (_, [Some(ours), Some(theirs)])
                if ours.0 == theirs.0 + 1 && random::spoiled(seed)[ours.0].starts_with("signal") =>
            {
                tally.add("both, ours at the signal", &theirs.1, seed);
            }
            (_, [Some(ours), theirs]) if theirs.as_ref().is_none_or(|it| ours.0 < it.0) => {
                tally.add("only ours", &ours.1, seed)
            }
            (_, [_, Some(theirs)]) => tally.add("missed", &theirs.1, seed),
            _ => {}
        }
    }
    tally
        .0
        .iter()
        .for_each(|((heading, vuid), (count, seed))| println!("{heading:<28} {count:>6} {vuid} (seed {seed})"));
    let (named, wrong) = (tally.count("both"), tally.count("false"));
    let found = named + tally.count("both, under other names") + tally.count("both, ours at the signal");
    let all = found + tally.count("missed");
    println!("{seeds} valid programs: {wrong} reported");
    println!("{all} spoiled ones that Khronos reports: {found} reported, {named} under its VUID");
    ExitCode::from(u8::from(wrong != 0 || all == 0 || found * 100 < all * 95))
}
