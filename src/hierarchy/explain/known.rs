//! Collects the facts that hold for a whole run: what manifests declare, and which app has a uid.

use amsa_parsers::logcat::{Event, uid_number};
use amsa_reports::answer::{ActivityNode, Tree};
use foldhash::{HashMap, HashSet};

use super::start::{Effect, Start, routers_of};
use super::table::{FIRST_APP_UID, is_recents};
use crate::evidence::process_name;
use crate::hierarchy::identity::{TaskId, Token};

const HOME_TYPE: &str = "home";

#[derive(Default)]
pub(super) struct Known<'a> {
    launch_modes: HashMap<String, &'a str>,
    affinities: HashMap<&'a str, &'a str>,
    task_affinities: HashMap<TaskId, &'a str>,
    dumped: HashMap<Token, &'a ActivityNode>,
    /// None for a uid that several packages share.
    packages: HashMap<u32, Option<&'a str>>,
    homes: HashSet<String>,
    /// The activities that were started with `ACTION_MAIN`, or that such a start was routed to.
    entry_points: HashSet<String>,
    /// The component of each record that the log starts, and the index of the start that made it.
    components: HashMap<Token, String>,
    creations: HashMap<Token, usize>,
}

impl<'a> Known<'a> {
    pub fn add_dump(&mut self, tree: &'a Tree) {
        for located in tree.activities() {
            let (activity, name) = (located.node, located.node.component.as_str());
            self.launch_modes
                .extend(activity.launch_mode.as_deref().map(|it| (name.to_owned(), it)));
            self.affinities.extend(activity.affinity.as_deref().map(|it| (name, it)));
            self.dumped.extend(activity.token.map(|token| (token, activity)));
        }
        for task in tree.tasks() {
            self.task_affinities.extend(task.node.id.zip(task.node.affinity.as_deref()));
        }
        let activities = tree.activities();
        let roots = activities.chunk_by(|a, b| a.task_id() == b.task_id()).filter_map(<[_]>::last);
        let homes = roots
            .filter(|it| it.task.and_then(|task| task.activity_type.as_deref()) == Some(HOME_TYPE));
        // Up to Android 7 the home stack also holds Recents.
        let homes = homes.filter(|it| !is_recents(&it.node.component));
        self.homes.extend(homes.map(|it| it.node.component.clone()));
    }

    pub fn add_process(&mut self, event: &Event<'a>) -> Option<()> {
        let uid = uid_number(event.get("uid")?).filter(|&uid| uid >= FIRST_APP_UID)?;
        // A process can have any name, but its component has the package.
        let component =
            event.get("component").and_then(|it| it.trim_start_matches('{').split_once('/'));
        let package = component.map_or(process_name::package_of(event.get("process")?), |it| it.0);
        let known = self.packages.entry(uid).or_insert(Some(package));
        *known = known.filter(|it| *it == package);
        Some(())
    }

    pub fn add_starts(&mut self, starts: &[Start<'a>]) {
        for (index, start) in starts.iter().enumerate() {
            let Some(target) = start.target() else { continue };
            let mode = start.request.and_then(|it| it.launch_mode.as_deref());
            self.launch_modes.extend(mode.map(|mode| (target.to_owned(), mode)));
            self.homes.extend(start.asks_for_home().then(|| target.to_owned()));
            let is_entry_point = start.is_main() || routers_of(starts, index).any(Start::is_main);
            self.entry_points.extend(is_entry_point.then(|| target.to_owned()));
            self.components.extend(start.token.zip(start.component.clone()));
            let created = start.token.filter(|_| start.effect == Effect::Created);
            self.creations.extend(created.map(|token| (token, index)));
        }
    }

    pub fn launch_mode(&self, start: &Start<'a>) -> Option<&'a str> {
        let own = start.request.and_then(|it| it.launch_mode.as_deref());
        own.or_else(|| self.launch_modes.get(start.target()?).copied())
    }

    pub fn affinity(&self, start: &Start<'_>) -> Option<&'a str> {
        self.affinities.get(start.target()?).copied()
    }

    pub fn task_affinity(&self, start: &Start<'_>) -> Option<&'a str> {
        self.task_affinities.get(&start.task?).copied()
    }

    pub fn is_home(&self, component: &str) -> bool {
        self.homes.contains(component)
    }

    pub fn is_entry_point(&self, component: &str) -> bool {
        self.entry_points.contains(component)
    }

    /// Returns the index of the start that created a record.
    pub fn creation_of(&self, token: Token) -> Option<usize> {
        self.creations.get(&token).copied()
    }

    /// Returns the calling activity, or else the calling package.
    pub fn caller(&self, start: &Start<'a>) -> Option<&str> {
        let requested = start.request.and_then(|request| {
            let activity = request.source.and_then(|token| {
                self.components.get(&token).or(self.dumped.get(&token).map(|it| &it.component))
            });
            activity.or(request.caller.as_ref()).map(String::as_str)
        });
        // A record remembers only the start that created it.
        let dumped = start.token.filter(|_| start.effect == Effect::Created);
        let dumped = dumped.and_then(|token| self.dumped.get(&token));
        let dumped = dumped.filter(|it| Some(&it.component) == start.component.as_ref());
        requested
            .or_else(|| dumped?.launched_from.as_deref())
            .or(start.sequel.reported_caller)
            .filter(|it| !it.eq_ignore_ascii_case(super::table::NULL))
            .or_else(|| *self.packages.get(&start.request?.uid?)?)
    }
}
