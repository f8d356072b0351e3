//! The mock as a library of its own, for programs that are not tests.

tephrite_mock::export_driver!(|mock| {
    mock.record(false);
    if let Ok(names) = std::env::var("TEPHRITE_MOCK_GPUS") {
        mock.set_gpus(names.split(',').map(tephrite_mock::Gpu::named).collect());
    }
});
