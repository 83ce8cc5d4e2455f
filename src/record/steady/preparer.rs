//! Runs the preparation steps: some after each installation, and some before each run.

use std::collections::BTreeMap;
use std::time::Duration;

use amsa_reports::answer::{Note, StartType};

use super::{caches, composables, dexopt, fitness, runtime_image};
use crate::input::manifest::{BuildRole, Conditions, Device, StopCommand};
use crate::record::app::DeviceApp;
use crate::record::changes::Changes;
use crate::record::compile::{CompileMode, compile};
use crate::record::error::Result;
use crate::record::event::RecordEvent;
use crate::record::request::RecordRequest;
use crate::record::step::{AWAITED, CLEARED, DELETED, KEPT, LEFT_ALONE, PrepStep, StepResult};
use crate::record::{device, permissions};

const COOLING_PAUSE: Duration = Duration::from_secs(5);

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
        act: impl FnOnce(&mut Changes) -> Result<StepResult>,
    ) -> Result<()> {
        let skipped = StepResult::new(if_skipped);
        let done = if self.request.skips(step) { skipped } else { act(&mut self.changes)? };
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

    /// Prepares the installed build. If the request has APKs, amsa has just installed it.
    pub fn set_up(&mut self, side: Option<BuildRole>) -> Result<()> {
        let (request, app) = (self.request, self.app);
        let (compile_mode, is_fresh) = (request.compile_mode(side), request.apks.is_some());
        self.states.clear();
        self.granted =
            permissions::grant(&app, &request.options.grant, &mut self.changes, &mut self.notes)?;
        if let Some(mode) = compile_mode {
            (self.on_event)(RecordEvent::Status("Compiling"));
            self.run_step(PrepStep::ProfileInstaller, LEFT_ALONE, |changes| {
                dexopt::hold_back_installer(&app, is_fresh, changes)
            })?;
            if mode == CompileMode::BaselineProfile && is_fresh {
                // The installation cleared them.
                self.states.insert(PrepStep::OldProfiles.name(), CLEARED);
            } else if mode == CompileMode::BaselineProfile {
                self.run_step(PrepStep::OldProfiles, KEPT, |_| dexopt::clear_old_profiles(&app))?;
            }
            compile(&app, mode)?;
        }
        let state = app.state()?;
        self.notes.extend(fitness::of_mirroring(&app)?);
        self.notes.extend(fitness::of_build(&state, side));
        self.notes.extend(fitness::of_battery(fitness::battery_percent(app.adb)?));
        if request.mode == StartType::Cold {
            let plan = runtime_image::plan(&self.device, &state, compile_mode);
            self.run_step(PrepStep::RuntimeImage, LEFT_ALONE, |_| Ok(plan))?;
        }
        // The app's current task may not be the one that the intent would bring to the front.
        app.stop()
    }

    /// Returns how long the first warm-up must stay alive to write the runtime image, if it must.
    pub fn first_warm_up_lifetime(&self) -> Option<Duration> {
        self.is(PrepStep::RuntimeImage, AWAITED).then_some(runtime_image::TIME_TO_WRITE)
    }

    /// Whether a launch must come before the first run. Warm and hot starts need one, and so does
    /// the runtime image. It also ends an earlier force stop, which `am stop-app` does not.
    pub fn needs_warm_up(&self) -> bool {
        self.request.mode != StartType::Cold
            || self.first_warm_up_lifetime().is_some()
            || self.app.stop_command == StopCommand::StopApp
    }

    /// Goes to the home screen. Before a cold start, this also stops the app.
    pub fn leave_app(&self) -> Result<()> {
        device::require_unlocked(self.app.adb)?;
        device::go_home(self.app.adb)?;
        if self.request.mode == StartType::Cold { self.app.stop() } else { Ok(()) }
    }

    /// Puts the device in the state that every run starts from.
    pub fn before_run(&mut self) -> Result<Conditions> {
        let app = self.app;
        self.leave_app()?;
        let (thermal_status, cooled) = self.cool_down()?;
        let battery_percent = fitness::battery_percent(app.adb)?;
        self.notes.extend(fitness::of_battery(battery_percent));
        self.run_step(PrepStep::BackgroundCompilation, LEFT_ALONE, |_| dexopt::cancel_job(&app))?;
        let is_cold = self.request.mode == StartType::Cold;
        if is_cold {
            self.run_step(PrepStep::ShaderCache, KEPT, |_| caches::drop_shaders(&app))?;
        }
        if self.request.options.composables {
            composables::enable(&app, self.request.mode)?;
        }
        if is_cold {
            if self.is(PrepStep::RuntimeImage, DELETED) {
                compile(&app, CompileMode::Verify)?;
            }
            // This comes last, because the other steps read the app's files.
            self.run_step(PrepStep::PageCache, KEPT, |changes| caches::drop_pages(&app, changes))?;
        }
        let states =
            self.states.iter().map(|(step, &state)| (step.replace('-', "_"), state.into()));
        Ok(Conditions {
            preparation: states.collect(),
            granted: self.granted.clone(),
            thermal_status,
            cooled_ms: cooled.as_millis() as u64,
            battery_percent,
            stop_command: is_cold.then_some(app.stop_command),
        })
    }

    /// Waits while the device is throttled. Returns the final status and the time spent waiting.
    fn cool_down(&mut self) -> Result<(Option<u32>, Duration)> {
        let is_throttled = |status: Option<u32>| status.is_some_and(|level| level > 0);
        let limit = if self.stays_hot { Duration::ZERO } else { self.request.options.cool_down };
        let (mut status, mut waited) = (fitness::thermal_status(&self.app)?, Duration::ZERO);
        while is_throttled(status) && waited < limit {
            (self.on_event)(RecordEvent::Status("Waiting for the device to cool"));
            let pause = COOLING_PAUSE.min(limit - waited);
            self.app.adb.sleep(pause)?;
            waited += pause;
            status = fitness::thermal_status(&self.app)?;
        }
        if !waited.is_zero() {
            // The screen may have gone off meanwhile.
            device::require_unlocked(self.app.adb)?;
        }
        self.stays_hot = is_throttled(status);
        self.notes.extend(fitness::of_heat(status));
        Ok((status, waited))
    }
}
