package germanium;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import scala.Tuple2;
import scala.collection.Seq;
import scala.jdk.javaapi.CollectionConverters;

/** Collections, between Java's and Scala's. */
final class Scala {
    private Scala() {}

    static <T> List<T> toJava(Seq<T> items) {
        // A copy, since a view of a linked list is slow to index.
        return List.copyOf(CollectionConverters.asJava(items));
    }

    static <T> scala.collection.immutable.List<T> list(List<T> items) {
        return CollectionConverters.asScala(items).toList();
    }

    static <K, V> scala.collection.immutable.Map<K, V> map(Map<K, V> entries) {
        List<Tuple2<K, V>> pairs = entries.entrySet().stream()
                .map(it -> new Tuple2<>(it.getKey(), it.getValue()))
                .collect(Collectors.toList());
        return scala.collection.immutable.Map.from(list(pairs));
    }
}
