//! The commands, run as users run them, on copies of the checkout.

mod checkout;
mod coverage;
mod packages;
mod regenerate;
mod releases;
mod update;
