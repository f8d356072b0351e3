//! What provides an item: which file it goes to, and how its documentation says so.

use tephrite_registry::model::Provider;

/// The providers of an item under one of its names, or all of them if none uses that name.
pub fn providers_of<'a>(providers: &'a [Provider], name: &str) -> Vec<&'a Provider> {
    let named: Vec<_> = providers.iter().filter(|provider| provider.name == name).collect();
    if named.is_empty() { providers.iter().collect() } else { named }
}

/// Where an item goes under one of its names.
pub fn home<'a>(providers: &'a [Provider], name: &str) -> &'a str {
    providers_of(providers, name).first().map_or("VK_VERSION_1_0", |provider| &provider.by)
}

/// `Vulkan 1.1` for a core version, and any other provider in backticks.
pub fn title(provider: &str) -> String {
    match provider.strip_prefix("VK_VERSION_") {
        Some(number) => format!("Vulkan {}", number.replace('_', ".")),
        None => format!("`{provider}`"),
    }
}

/// What provides an item under one of its names: "Vulkan 1.1 or `VK_KHR_multiview`".
pub fn origin(providers: &[Provider], name: &str) -> String {
    let mut titles = Vec::new();
    for title in providers_of(providers, name).iter().map(|provider| title(&provider.by)) {
        if !titles.contains(&title) {
            titles.push(title);
        }
    }
    if titles.is_empty() { title("VK_VERSION_1_0") } else { titles.join(" or ") }
}

/// `name`, with a link to its reference page.
pub fn link(name: &str) -> String {
    /// A line can break only at a space, and a longer name would not fit one twice.
    const LONGEST_LINKED: usize = 38;
    let page = format!("https://docs.vulkan.org/refpages/latest/refpages/source/{name}.html");
    if name.len() <= LONGEST_LINKED { format!("[`{name}`]({page})") } else { format!("`{name}` ([reference]({page}))") }
}

/// The first words on an item. Items of video and platform headers have no reference page.
pub fn summary(providers: &[Provider], name: &str) -> String {
    let has_page = ["Vk", "vk", "VK_", "PFN_"].iter().any(|prefix| name.starts_with(prefix));
    let subject = if has_page { link(name) } else { format!("`{name}`") };
    format!("{subject}, from {}.", origin(providers, name))
}
