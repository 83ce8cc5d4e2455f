//! Records an app's launches on a device, through the user's adb.
//!
//! Every temporary change to the device is tracked by the tracer or in `Changes`, and
//! `Recorder::clean_up` undoes both however the recording ends.

mod adb;
mod apk;
mod app;
mod changes;
mod compile;
mod confirm;
mod device;
mod error;
mod event;
mod folder;
mod install;
pub(crate) mod interrupt;
mod log;
mod names;
mod package_dump;
mod permissions;
mod plan;
mod profile_installer;
mod recorder;
mod request;
mod resume;
mod start;
mod steady;
mod step;
mod tracer;

pub(crate) use apk::ApkSet;
pub(crate) use compile::{Compilation, CompileMode};
pub(crate) use error::RecordError;
pub(crate) use event::RecordEvent;
pub(crate) use names::PackageName;
pub(crate) use permissions::permission;
pub(crate) use request::RecordRequest;
pub(crate) use step::PrepStep;
pub(crate) use tracer::{TracerKind, trace_config};

use crate::engine::Engine;
use crate::input::manifest::{Device, Manifest, StopCommand};
use adb::Adb;
use app::DeviceApp;
use error::Result;
use folder::Folder;
use recorder::{AfterBlock, Recorder};
use steady::Preparer;
use tracer::{Atrace, Perfetto, Tracer};

/// Adds runs to `manifest`. The folder keeps the finished runs, however the recording ends.
pub(crate) fn record(
    manifest: &mut Manifest,
    request: &RecordRequest,
    engine: &Engine,
    on_event: &dyn Fn(RecordEvent<'_>),
    after_block: AfterBlock<'_>,
) -> Result<()> {
    let open = if request.earlier.is_some() { Folder::reopen } else { Folder::create };
    let folder = &open(&request.folder)?;
    let adb = &Adb::connect(request.serial.as_deref(), request.options.timeout)?;
    let mut tracer =
        probe_device(adb, request, manifest).map_err(|error| root_cause(adb, error))?;
    on_event(RecordEvent::Connected(manifest));
    if request.earlier.is_some() {
        manifest.stopped = None;
        resume::clean_up_after(adb, manifest).map_err(|error| root_cause(adb, error))?;
    }

    let Device { api_level, user, .. } = manifest.device;
    let stop_command = StopCommand::ForceStop;
    let mut app = DeviceApp { adb, package: &request.package, api_level, user, stop_command };
    app.stop_command =
        steady::stop_command(app, request, manifest).map_err(|error| root_cause(adb, error))?;
    let preparer = Preparer::new(request, app, &manifest.device, on_event);
    let tracer = &mut *tracer;
    let mut recorder =
        Recorder { request, app, preparer, tracer, folder, manifest, engine, on_event };
    let outcome = recorder.run(after_block).map_err(|error| root_cause(adb, error));

    recorder.clean_up();
    manifest.complete = outcome.is_ok();
    manifest.stopped = outcome.as_ref().err().map(RecordError::to_string);
    outcome.and(folder.save(manifest))?;
    if manifest.runs.iter().all(|run| run.has_type_other_than(request.mode)) {
        return Err(RecordError::WrongStartType(request.mode));
    }
    Ok(())
}

/// Describes the device in the manifest and picks a tracer, without changing the device.
fn probe_device(
    adb: &Adb,
    request: &RecordRequest,
    manifest: &mut Manifest,
) -> Result<Box<dyn Tracer>> {
    manifest.device = device::describe(adb)?;
    resume::require_same_device(request, &manifest.device)?;
    let (api_level, package) = (manifest.device.api_level, &request.package);
    if request.compile.is_some_and(|it| !it.is_possible(api_level)) {
        return Err(RecordError::CannotCompile);
    }
    let kind = request.tracer.unwrap_or(TracerKind::for_level(api_level));
    manifest.tracer = <&str>::from(kind).to_owned();
    let samples = request.options.sample_hertz.is_some();
    let has_sdk_events =
        kind == TracerKind::Perfetto && api_level >= tracer::FIRST_LEVEL_THAT_TRACES_COMPOSABLES;
    match kind {
        _ if request.options.composables && !has_sdk_events => {
            Err(RecordError::CannotTraceComposables)
        }
        _ if samples && api_level < tracer::FIRST_LEVEL_THAT_SAMPLES => {
            Err(RecordError::CannotSample(api_level))
        }
        TracerKind::Atrace if samples => Err(RecordError::AtraceCannotSample),
        TracerKind::Atrace => Ok(Box::new(Atrace::new(adb, api_level, package)?)),
        _ if kind != TracerKind::for_level(api_level) => Err(RecordError::NoPerfetto),
        TracerKind::Perfetto => {
            Ok(Box::new(Perfetto::new(&manifest.device, package, &request.options, &manifest.id)))
        }
    }
}

/// Replaces `error` with `Disconnected` if the device has gone, as that is then the real cause.
fn root_cause(adb: &Adb, error: RecordError) -> RecordError {
    if matches!(error, RecordError::Interrupted) {
        return error;
    }
    match adb.for_cleanup().check_connection() {
        Err(gone @ RecordError::Disconnected(_)) => gone,
        _ => error,
    }
}
