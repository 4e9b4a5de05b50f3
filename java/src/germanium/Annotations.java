package germanium;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import scala.collection.Seq;
import scala.jdk.javaapi.CollectionConverters;

/** Viper's {@code @key("value", ..)}. */
final class Annotations {
    /** Those that mean something to Silicon on a member. The others are the front end's own, and may be any text. */
    private static final List<String> FOR_THE_VERIFIER =
            List.of("opaque", "exhaleMode", "moreJoins", "stateConsolidationMode", "proverArgs", "proverConfigArgs");

    /** What the termination plugin has in the names of the methods that prove a function to terminate. */
    private static final String TERMINATION_PROOF = "_termination_proof";

    private Annotations() {}

    static boolean has(Part part, String key) {
        return of(part).containsKey(key);
    }

    static Json ofMember(Part member) {
        Map<String, List<String>> annotations = of(member);
        annotations.keySet().retainAll(FOR_THE_VERIFIER);
        // The mark only withholds facts, so it is harmless on a method that has such a name by chance.
        if (member.kind().equals("Method") && member.text(0).contains(TERMINATION_PROOF)) {
            annotations.put("terminationProof", List.of());
        }
        return Json.array(
                List.copyOf(annotations.keySet()),
                key -> Json.object("key", Json.of(key)).with("values", Json.array(annotations.get(key), Json::of)));
    }

    private static Map<String, List<String>> of(Part part) {
        Map<String, List<String>> annotations = new TreeMap<>();
        part.infoArguments("AnnotationInfo")
                .map(it -> CollectionConverters.asJava((scala.collection.Map<?, ?>) it))
                .forEach(info -> info.forEach((key, values) -> {
                    List<String> texts = annotations.computeIfAbsent((String) key, it -> new ArrayList<>());
                    Scala.toJava((Seq<?>) values).forEach(it -> texts.add((String) it));
                    texts.removeIf(String::isEmpty);
                }));
        return annotations;
    }
}
