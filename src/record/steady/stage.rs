//! Which steps are taken when: after each installation, and before each run.

use std::collections::BTreeMap;
use std::time::Duration;

use amsa_reports::answer::{Note, StartType};

use super::{background, caches, fitness, heat, profiles, runtime_image};
use crate::input::manifest::{Conditions, Device, Side};
use crate::record::app::App;
use crate::record::changes::Changes;
use crate::record::compile::{Compile, compile};
use crate::record::error::Result;
use crate::record::event::Event;
use crate::record::request::Request;
use crate::record::step::{AWAITED, CLEARED, DELETED, Done, KEPT, LEFT_ALONE, Step};
use crate::record::{device, permissions};

pub(crate) struct Stage<'a> {
    request: &'a Request,
    app: App<'a>,
    device: Device,
    tell: &'a dyn Fn(Event<'_>),
    pub changes: Changes,
    /// Not yet passed on.
    pub notes: Vec<Note>,
    /// What came of each step since the last installation.
    states: BTreeMap<Step, &'static str>,
    granted: Vec<String>,
    /// A wait was in vain. Another before each run would take hours.
    stays_hot: bool,
}

impl<'a> Stage<'a> {
    pub fn new(
        request: &'a Request,
        app: App<'a>,
        device: &Device,
        tell: &'a dyn Fn(Event<'_>),
    ) -> Self {
        Self {
            request,
            app,
            device: device.clone(),
            tell,
            changes: Changes::default(),
            notes: fitness::of_device(device).collect(),
            states: BTreeMap::new(),
            granted: Vec::new(),
            stays_hot: false,
        }
    }

    /// Takes a step unless it is to be skipped, which leaves the state `otherwise`.
    fn take(
        &mut self,
        step: Step,
        otherwise: &'static str,
        act: impl FnOnce(&App<'_>, &mut Changes) -> Result<Done>,
    ) -> Result<()> {
        let is_skipped = self.request.skip.iter().any(|&it| it == step || it == Step::All);
        let done =
            if is_skipped { Done::new(otherwise) } else { act(&self.app, &mut self.changes)? };
        if done.note.is_some() {
            // A pulled cable is no fact about the runs, and must not stay as one.
            self.app.adb.check_connection()?;
        }
        self.states.insert(step, done.state);
        self.notes.extend(done.note);
        Ok(())
    }

    fn is(&self, step: Step, state: &str) -> bool {
        self.states.get(&step) == Some(&state)
    }

    /// Readies the build that is on the device. If it has a side, it was installed just now.
    pub fn set_up(&mut self, side: Option<Side>) -> Result<()> {
        let (request, app) = (self.request, self.app);
        self.states.clear();
        self.granted =
            permissions::grant(&app, &request.grant, &mut self.changes, &mut self.notes)?;
        if let Some(mode) = request.compile {
            (self.tell)(Event::Step("Compiling"));
            self.take(Step::ProfileInstaller, LEFT_ALONE, profiles::hold_back_installer)?;
            match (mode, side) {
                // The installation saw to that.
                (Compile::BaselineProfile, Some(_)) => {
                    _ = self.states.insert(Step::OldProfiles, CLEARED)
                }
                (Compile::BaselineProfile, None) => {
                    self.take(Step::OldProfiles, KEPT, |app, _| profiles::clear_old(app))?;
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
            self.take(Step::RuntimeImage, LEFT_ALONE, |_, _| Ok(plan))?;
        }
        // Whatever task the app has may not be one that the intent brings back.
        app.force_stop()
    }

    /// How long the first warm-up has to live, if the runs depend on that.
    pub fn first_life(&self) -> Option<Duration> {
        self.is(Step::RuntimeImage, AWAITED).then_some(runtime_image::TIME_TO_WRITE)
    }

    /// Leaves the home screen in front, and before a cold start the app without a process.
    pub fn leave_app(&self) -> Result<()> {
        device::require_unlocked(self.app.adb)?;
        device::go_home(self.app.adb)?;
        if self.request.mode == StartType::Cold { self.app.force_stop() } else { Ok(()) }
    }

    /// Leaves the device as every run is to find it.
    pub fn before_run(&mut self) -> Result<Conditions> {
        self.leave_app()?;
        let (thermal_status, cooled) = self.cool_down()?;
        let battery_percent = fitness::battery_percent(self.app.adb)?;
        self.notes.extend(fitness::of_battery(battery_percent));
        self.take(Step::BackgroundCompilation, LEFT_ALONE, |app, _| background::cancel(app))?;
        if self.request.mode == StartType::Cold {
            self.make_cold()?;
        }
        let states = self.states.iter();
        Ok(Conditions {
            preparation: states
                .map(|(step, &it)| (step.name().replace('-', "_"), it.into()))
                .collect(),
            granted: self.granted.clone(),
            thermal_status,
            cooled_ms: cooled.as_millis() as u64,
            battery_percent,
        })
    }

    /// The page cache goes last, for each of the others reads the app's files.
    fn make_cold(&mut self) -> Result<()> {
        self.take(Step::ShaderCache, KEPT, |app, _| {
            let done = caches::drop_shaders(app)?;
            app.force_stop().map(|()| done)
        })?;
        if self.is(Step::RuntimeImage, DELETED) {
            compile(&self.app, Compile::Verify)?;
        }
        self.take(Step::PageCache, KEPT, caches::drop_pages)
    }

    fn cool_down(&mut self) -> Result<(Option<u32>, Duration)> {
        let (mut status, mut waited) = (heat::status(&self.app)?, Duration::ZERO);
        if heat::is_throttled(status) && !self.stays_hot && !self.request.cool_down.is_zero() {
            (self.tell)(Event::Step("Waiting for the device to cool"));
            (status, waited) = heat::cool_down(&self.app, self.request.cool_down)?;
            // The screen may have gone off meanwhile.
            device::require_unlocked(self.app.adb)?;
        }
        self.stays_hot = heat::is_throttled(status);
        self.notes.extend(self.stays_hot.then(heat::note));
        Ok((status, waited))
    }
}
