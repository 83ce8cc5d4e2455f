use serde::Deserialize;
use serde::de::IntoDeserializer;

/// What a pattern can pick out of a piece of evidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Field {
    Package,
    /// `package/class`, with the class in full or as `.Short`.
    Component,
    Class,
    Process,
    /// The number that the system gave the launch.
    Id,
}

impl Field {
    pub fn named(name: &str) -> Result<Self, serde::de::value::Error> {
        Self::deserialize(name.into_deserializer())
    }
}

/// What one piece of evidence says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Facts(Vec<(Field, String)>);

impl Facts {
    /// Components are stored in full, and give the package and the class too.
    pub fn set(&mut self, field: Field, value: &str) {
        if field != Field::Component {
            return self.0.push((field, value.to_owned()));
        }
        if let Some((package, class)) = value.trim_matches(['{', '}']).split_once('/') {
            let class =
                if class.starts_with('.') { format!("{package}{class}") } else { class.into() };
            self.0.push((Field::Component, format!("{package}/{class}")));
            self.0.extend([(Field::Package, package.to_owned()), (Field::Class, class)]);
        }
    }

    pub fn get(&self, field: Field) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == field).map(|(_, value)| value.as_str())
    }
}
