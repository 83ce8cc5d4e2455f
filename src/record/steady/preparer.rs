//! Runs the preparation steps: some after each installation, and some before each run.

use std::collections::BTreeMap;
use std::time::Duration;

use amsa_reports::answer::{Note, StartType};

use super::{background, caches, fitness, heat, profiles, runtime_image};
use crate::input::manifest::{BuildRole, Conditions, Device};
use crate::record::app::DeviceApp;
use crate::record::changes::Changes;
use crate::record::compile::{CompileMode, compile};
use crate::record::error::Result;
use crate::record::event::RecordEvent;
use crate::record::request::RecordRequest;
use crate::record::step::{AWAITED, CLEARED, DELETED, KEPT, LEFT_ALONE, PrepStep, StepResult};
use crate::record::{device, permissions};

pub(crate) struct Preparer<'a> {
    request: &'a RecordRequest,
    app: DeviceApp<'a>,
    device: Device,
    on_event: &'a dyn Fn(RecordEvent<'_>),
    pub changes: Changes,
    /// The notes that the recorder has not yet collected.
    pub notes: Vec<Note>,
    /// The state of each step since the last installation, by the step's name.
    states: BTreeMap<&'static str, &'static str>,
    granted: Vec<String>,
    /// The last wait did not cool the device. Waiting again before each run would take hours.
    stays_hot: bool,
}

impl<'a> Preparer<'a> {
    pub fn new(
        request: &'a RecordRequest,
        app: DeviceApp<'a>,
        device: &Device,
        on_event: &'a dyn Fn(RecordEvent<'_>),
    ) -> Self {
        Self {
            request,
            app,
            device: device.clone(),
            on_event,
            changes: Changes::default(),
            notes: fitness::of_device(device).collect(),
            states: BTreeMap::new(),
            granted: Vec::new(),
            stays_hot: false,
        }
    }

    /// Runs a step. If the user skips it, its state is `if_skipped`.
    fn run_step(
        &mut self,
        step: PrepStep,
        if_skipped: &'static str,
        act: impl FnOnce(&DeviceApp<'_>, &mut Changes) -> Result<StepResult>,
    ) -> Result<()> {
        let is_skipped = self.request.skips(step);
        let done = if is_skipped {
            StepResult::new(if_skipped)
        } else {
            act(&self.app, &mut self.changes)?
        };
        if done.note.is_some() {
            // A disconnection must be an error, and not a note that stays in the manifest.
            self.app.adb.check_connection()?;
        }
        self.states.insert(step.name(), done.state);
        self.notes.extend(done.note);
        Ok(())
    }

    fn is(&self, step: PrepStep, state: &str) -> bool {
        self.states.get(step.name()) == Some(&state)
    }

    /// Prepares the installed build. If `side` is set, amsa has just installed it.
    pub fn set_up(&mut self, side: Option<BuildRole>) -> Result<()> {
        let (request, app) = (self.request, self.app);
        self.states.clear();
        self.granted =
            permissions::grant(&app, &request.options.grant, &mut self.changes, &mut self.notes)?;
        if let Some(mode) = request.compile {
            (self.on_event)(RecordEvent::Status("Compiling"));
            self.run_step(PrepStep::ProfileInstaller, LEFT_ALONE, profiles::hold_back_installer)?;
            match (mode, side) {
                // The installation cleared them.
                (CompileMode::BaselineProfile, Some(_)) => {
                    _ = self.states.insert(PrepStep::OldProfiles.name(), CLEARED)
                }
                (CompileMode::BaselineProfile, None) => {
                    self.run_step(PrepStep::OldProfiles, KEPT, |app, _| profiles::clear_old(app))?;
                }
                _ => {}
            }
            compile(&app, mode)?;
        }
        let state = app.state()?;
        self.notes.extend(fitness::of_build(&state, side));
        self.notes.extend(fitness::of_battery(fitness::battery_percent(app.adb)?));
        if request.mode == StartType::Cold {
            let plan = runtime_image::plan(&self.device, &state, request.compile);
            self.run_step(PrepStep::RuntimeImage, LEFT_ALONE, |_, _| Ok(plan))?;
        }
        // The app's current task may not be the one that the intent would bring to the front.
        app.force_stop()
    }

    /// Returns how long the first warm-up must stay alive to write the runtime image, if it must.
    pub fn first_warm_up_lifetime(&self) -> Option<Duration> {
        self.is(PrepStep::RuntimeImage, AWAITED).then_some(runtime_image::TIME_TO_WRITE)
    }

    /// Goes to the home screen. Before a cold start, this also stops the app.
    pub fn leave_app(&self) -> Result<()> {
        device::require_unlocked(self.app.adb)?;
        device::go_home(self.app.adb)?;
        if self.request.mode == StartType::Cold { self.app.force_stop() } else { Ok(()) }
    }

    /// Puts the device in the state that every run starts from.
    pub fn before_run(&mut self) -> Result<Conditions> {
        self.leave_app()?;
        let (thermal_status, cooled) = self.cool_down()?;
        let battery_percent = fitness::battery_percent(self.app.adb)?;
        self.notes.extend(fitness::of_battery(battery_percent));
        self.run_step(PrepStep::BackgroundCompilation, LEFT_ALONE, |app, _| {
            background::cancel(app)
        })?;
        if self.request.mode == StartType::Cold {
            self.make_cold()?;
        }
        let states = self.states.iter();
        Ok(Conditions {
            preparation: states
                .map(|(step, &state)| (step.replace('-', "_"), state.into()))
                .collect(),
            granted: self.granted.clone(),
            thermal_status,
            cooled_ms: cooled.as_millis() as u64,
            battery_percent,
        })
    }

    /// The page cache is dropped last, because the other steps read the app's files.
    fn make_cold(&mut self) -> Result<()> {
        self.run_step(PrepStep::ShaderCache, KEPT, |app, _| {
            let done = caches::drop_shaders(app)?;
            app.force_stop().map(|()| done)
        })?;
        if self.is(PrepStep::RuntimeImage, DELETED) {
            compile(&self.app, CompileMode::Verify)?;
        }
        self.run_step(PrepStep::PageCache, KEPT, caches::drop_pages)
    }

    fn cool_down(&mut self) -> Result<(Option<u32>, Duration)> {
        let (mut status, mut waited) = (heat::status(&self.app)?, Duration::ZERO);
        if heat::is_throttled(status)
            && !self.stays_hot
            && !self.request.options.cool_down.is_zero()
        {
            (self.on_event)(RecordEvent::Status("Waiting for the device to cool"));
            (status, waited) = heat::cool_down(&self.app, self.request.options.cool_down)?;
            // The screen may have gone off meanwhile.
            device::require_unlocked(self.app.adb)?;
        }
        self.stays_hot = heat::is_throttled(status);
        self.notes.extend(self.stays_hot.then(heat::note));
        Ok((status, waited))
    }
}
