//! Records an app's launches on a device, through the user's adb.
//!
//! All that it changes there for its own sake is known to the tracer or listed in `Changes`, and
//! `Session::clean_up` puts both back however the recording ends.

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
mod request;
mod resume;
mod session;
mod start;
mod steady;
mod step;
mod tracer;

use std::time::Duration;

pub(crate) use apk::Build;
pub(crate) use compile::Compile;
pub(crate) use error::Error;
pub(crate) use event::Event;
pub(crate) use names::{Activity, Package};
pub(crate) use permissions::permission;
pub(crate) use request::Request;
pub(crate) use step::Step;
pub(crate) use tracer::{TracerKind, trace_config};

use crate::input::manifest::{Device, Manifest, Side};
use crate::model::Model;
use adb::Adb;
use app::App;
use error::Result;
use folder::Folder;
use session::{Look, Session};
use steady::Stage;
use tracer::{Atrace, Perfetto, Tracer};

/// For the calls between a trace's start and the launch.
const TRACE_MARGIN: Duration = Duration::from_secs(10);

/// How a recording ended. The folder holds its finished runs either way.
pub(crate) struct Recording {
    pub finished_runs: usize,
    /// Of the last of them.
    pub last_side: Option<Side>,
    pub failure: Option<Error>,
}

pub(crate) fn record(
    request: &Request,
    model: &Model,
    tell: &dyn Fn(Event<'_>),
    look: Look<'_>,
) -> Recording {
    let mut manifest = request.earlier.clone().unwrap_or_else(|| request.blank_manifest());
    let failure = record_into(&mut manifest, request, model, tell, look).err();
    Recording {
        finished_runs: manifest.runs.len(),
        last_side: manifest.runs.last().and_then(|it| it.side),
        failure,
    }
}

fn record_into(
    manifest: &mut Manifest,
    request: &Request,
    model: &Model,
    tell: &dyn Fn(Event<'_>),
    look: Look<'_>,
) -> Result<()> {
    let open = if request.earlier.is_some() { Folder::reopen } else { Folder::create };
    let folder = &open(&request.folder)?;
    let adb = &Adb::connect(request.serial.as_deref(), request.timeout)?;
    let mut tracer =
        probe_device(adb, request, manifest).map_err(|error| root_cause(adb, error))?;
    tell(Event::Connected(manifest));
    if request.earlier.is_some() {
        manifest.stopped = None;
        resume::clean_up_after(adb, manifest).map_err(|error| root_cause(adb, error))?;
    }

    let Device { api_level, user, .. } = manifest.device;
    let app = App { adb, package: &request.package, api_level, user };
    let stage = Stage::new(request, app, &manifest.device, tell);
    let mut session =
        Session { request, app, stage, tracer: &mut *tracer, folder, manifest, model, tell };
    let outcome = session.run(look);
    let outcome = outcome.map_err(|error| root_cause(adb, error));

    session.clean_up();
    manifest.complete = outcome.is_ok();
    manifest.stopped = outcome.as_ref().err().map(Error::to_string);
    let saved = if manifest.runs.is_empty() { Ok(()) } else { folder.save(manifest) };
    outcome.and(saved)?;
    if manifest.runs.iter().all(|run| run.strays_from(request.mode)) {
        return Err(Error::NoneAsAsked(request.mode));
    }
    Ok(())
}

/// Learns what the device is and how it can trace, and changes nothing on it.
fn probe_device(adb: &Adb, request: &Request, manifest: &mut Manifest) -> Result<Box<dyn Tracer>> {
    manifest.device = device::describe(adb)?;
    resume::require_same_device(request, &manifest.device)?;
    let (api_level, package) = (manifest.device.api_level, &request.package);
    if request.compile.is_some_and(|it| !it.is_possible(api_level)) {
        return Err(Error::CannotCompile);
    }
    if request.sample_hertz.is_some() && api_level < tracer::FIRST_LEVEL_THAT_SAMPLES {
        return Err(Error::CannotSample(api_level));
    }
    let tracer: Box<dyn Tracer> = match request.tracer.unwrap_or(TracerKind::for_level(api_level)) {
        TracerKind::Atrace if request.sample_hertz.is_some() => {
            return Err(Error::AtraceCannotSample);
        }
        TracerKind::Atrace => Box::new(Atrace::new(adb, api_level, package)?),
        kind if kind != TracerKind::for_level(api_level) => return Err(Error::NoPerfetto),
        TracerKind::Perfetto => {
            let longest = request.timeout + request.linger + TRACE_MARGIN;
            Box::new(Perfetto::new(api_level, package, &manifest.id, longest, request.sample_hertz))
        }
    };
    tracer.name().clone_into(&mut manifest.tracer);
    Ok(tracer)
}

/// When the device has gone, that is why the last call failed, however it did.
fn root_cause(adb: &Adb, error: Error) -> Error {
    if matches!(error, Error::Interrupted) {
        return error;
    }
    match adb.for_cleanup().check_connection() {
        Err(gone @ Error::Disconnected(_)) => gone,
        _ => error,
    }
}
