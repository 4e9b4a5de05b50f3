//! The links of the tree. Through them it is read, written and dropped at any depth without overflowing a stack.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use germanium_ir::max_depth;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, MapAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::tree::Origin;

/// An `Arc` that every recursion in the tree passes through. It is empty only while it is dropped.
pub(crate) struct Shared<T>(Option<Arc<T>>);

/// An expression or a statement. In JSON it is an object with the one key of its kind, and perhaps `at`.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "{K}Node", description = ""))]
pub(crate) struct Node<K> {
    #[serde(flatten)]
    pub(crate) kind: Shared<K>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) at: Option<Arc<Origin>>,
}

fn with_room<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

impl<K> From<K> for Node<K> {
    fn from(kind: K) -> Node<K> {
        Node { kind: kind.into(), at: None }
    }
}

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Shared<T> {
        Shared(Some(Arc::new(value)))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().expect("it is not being dropped")
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        with_room(|| drop(self.0.take()));
    }
}

impl<T: fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_room(|| T::fmt(self, f))
    }
}

impl<T: Serialize> Serialize for Shared<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        with_room(|| T::serialize(self, serializer))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Shared<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Shared<T>, D::Error> {
        thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
        if DEPTH.get() >= max_depth() {
            return Err(de::Error::custom(too_deep()));
        }
        DEPTH.set(DEPTH.get() + 1);
        let value = with_room(|| T::deserialize(deserializer).map(Shared::from));
        DEPTH.set(DEPTH.get() - 1);
        value
    }
}

pub(super) fn too_deep() -> String {
    format!("The program is nested deeper than the limit of {} levels.", max_depth())
}

/// By hand, since `flatten` would copy each subtree once for every node above it.
impl<'de, K: Deserialize<'de>> Deserialize<'de> for Node<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Node<K>, D::Error> {
        deserializer.deserialize_map(NodeVisitor(PhantomData))
    }
}

struct NodeVisitor<K>(PhantomData<K>);

impl<'de, K: Deserialize<'de>> de::Visitor<'de> for NodeVisitor<K> {
    type Value = Node<K>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with one key for its kind, and perhaps `at`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node<K>, A::Error> {
        let (mut kind, mut at) = (None, None);
        while let Some(key) = map.next_key::<String>()? {
            if key == "at" {
                at = map.next_value()?;
            } else if kind.is_none() {
                kind = Some(Shared::deserialize(MapAccessDeserializer::new(Entry { key: Some(key), map: &mut map }))?);
            } else {
                return Err(de::Error::custom(format!("`{key}` is a second kind in one node")));
            }
        }
        Ok(Node { kind: kind.ok_or_else(|| de::Error::custom("this node has no kind"))?, at })
    }
}

/// One entry of a map, whose key has been read already.
struct Entry<'m, A> {
    key: Option<String>,
    map: &'m mut A,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Entry<'_, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        self.key.take().map(|key| seed.deserialize(key.into_deserializer())).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}

#[cfg(test)]
impl<T: schemars::JsonSchema> schemars::JsonSchema for Shared<T> {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        T::json_schema(generator)
    }
}
