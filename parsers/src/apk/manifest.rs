//! Works out from a manifest's elements what runs before the first activity, and the app's flags.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::chunks::Value;
use super::xml::{Attribute, Element, Tag};

/// The value that marks a provider's `meta-data` as an initializer of App Startup.
const INITIALIZER: &str = "androidx.startup";
const TEST_RUNNER: &str = "android.test.runner";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    #[default]
    App,
    /// A split APK other than the base.
    Split,
    /// The APK of instrumented tests or benchmarks.
    Test,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    pub package: String,
    pub role: Role,
    pub version_code: Option<u32>,
    pub version_name: Option<String>,
    pub is_debuggable: bool,
    pub is_profileable: bool,
    /// The attribute that stops the device from compiling the app, if one is set.
    pub prevents_compilation: Option<String>,
    /// The class of the `Application`, if the app has its own.
    pub application: Option<String>,
    /// The enabled providers of the main process, in the order in which they start.
    pub providers: Vec<String>,
    pub initializers: Vec<String>,
}

/// An element whose references can be resolved.
#[derive(Clone, Copy)]
struct Resolved<'a>(&'a Element, &'a BTreeMap<u32, Value>);

impl<'a> Resolved<'a> {
    fn get(self, attribute: Attribute) -> Option<&'a Value> {
        match self.0.attributes.get(&attribute)? {
            Value::Reference(id) => self.1.get(id),
            value => Some(value),
        }
    }

    fn text(self, attribute: Attribute) -> Option<&'a str> {
        if let Value::Text(text) = self.get(attribute)? { Some(text) } else { None }
    }

    fn number(self, attribute: Attribute) -> Option<u32> {
        match self.get(attribute)? {
            Value::Number(number) => Some(*number),
            Value::Text(text) => text.parse().ok().or(text.parse::<bool>().ok().map(u32::from)),
            Value::Reference(_) => None,
        }
    }

    fn is_set(self, attribute: Attribute) -> bool {
        self.number(attribute).is_some_and(|it| it != 0)
    }
}

impl Manifest {
    /// `resources` has the values of the resources that the elements refer to.
    pub(super) fn of(elements: &[Element], resources: &BTreeMap<u32, Value>) -> Option<Self> {
        let all: Vec<_> = elements.iter().map(|it| Resolved(it, resources)).collect();
        let tagged = |tag| all.iter().copied().filter(move |it| it.0.tag == tag);
        let (root, application) = (tagged(Tag::Manifest).next()?, tagged(Tag::Application).next());
        let package = root.text(Attribute::Package).filter(|it| !it.is_empty())?;
        let class = |element: Resolved<'_>| {
            Some(match element.text(Attribute::Name)? {
                name if name.starts_with('.') => format!("{package}{name}"),
                name if !name.contains('.') => format!("{package}.{name}"),
                name => name.to_owned(),
            })
        };
        let has_flag = |flag| application.is_some_and(|it| it.is_set(flag));

        let main_process = application.and_then(|it| it.text(Attribute::Process));
        let starts = |it: Resolved<'_>| {
            it.0.tag == Tag::Provider
                && it.number(Attribute::Enabled) != Some(0)
                && it
                    .text(Attribute::Process)
                    .is_none_or(|it| it == main_process.unwrap_or(package))
        };
        let mut providers: Vec<_> = all
            .chunk_by(|_, next| next.0.tag == Tag::MetaData)
            .filter(|it| starts(it[0]))
            .collect();
        providers.sort_by_key(|it| Reverse(it[0].number(Attribute::InitOrder).unwrap_or(0) as i32));
        let mut seen = BTreeSet::new();
        let initializers = (providers.iter().flat_map(|it| &it[1..]))
            .filter(|it| it.text(Attribute::Value) == Some(INITIALIZER))
            .filter_map(|it| it.text(Attribute::Name))
            .filter(|&name| seen.insert(name));

        // An app can declare an instrumentation of itself, but only a test links the test runner.
        let has_runner =
            tagged(Tag::UsesLibrary).any(|it| it.text(Attribute::Name) == Some(TEST_RUNNER));
        let is_test = tagged(Tag::Instrumentation)
            .any(|it| has_runner || it.text(Attribute::TargetPackage) != Some(package));
        let is_split = root.text(Attribute::Split).is_some_and(|it| !it.is_empty());
        let roles = [(is_split, Role::Split), (is_test, Role::Test)];
        let flags =
            [(Attribute::VmSafeMode, "vmSafeMode"), (Attribute::UseEmbeddedDex, "useEmbeddedDex")];
        Some(Self {
            package: package.to_owned(),
            role: roles.into_iter().find(|it| it.0).map_or(Role::App, |it| it.1),
            version_code: root.number(Attribute::VersionCode),
            version_name: root.text(Attribute::VersionName).map(str::to_owned),
            is_debuggable: has_flag(Attribute::Debuggable),
            is_profileable: tagged(Tag::Profileable).any(|it| it.is_set(Attribute::Shell)),
            prevents_compilation: flags.iter().find(|it| has_flag(it.0)).map(|it| it.1.to_owned()),
            application: application.and_then(class),
            providers: providers.iter().filter_map(|it| class(it[0])).collect(),
            initializers: initializers.map(str::to_owned).collect(),
        })
    }
}
