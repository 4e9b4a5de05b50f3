package germanium;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Turns the names of Silver's tree, which may be any text and may clash, into distinct identifiers of Viper.
 *
 * <p>An identifier is the name with its odd characters escaped, then {@code $} and a capital for its kind. So different
 * names stay different, and none is a reserved word. It depends on nothing else in the program, or an edit to one member
 * would cost the others their place in the cache.
 */
final class Names {
    enum Kind {
        DOMAIN,
        TYPE_PARAMETER,
        /** A field or a predicate. */
        RESOURCE,
        FUNCTION,
        METHOD,
        LABEL,
        VARIABLE
    }

    /** A call of the method with this prefix and a resource's name havocs all of that resource. */
    private static final String HAVOC_ALL = "___silicon_hack407_havoc_all_";

    private static final Pattern IDENTIFIER = Pattern.compile("[\\w$]+");

    private final Map<String, String> originals = new HashMap<>();
    /** How many variables of each name are in scope. */
    private final Map<String, Integer> depths = new HashMap<>();

    Json of(Kind kind, String name) {
        return Json.of(identifier(kind, name));
    }

    String identifier(Kind kind, String name) {
        String identifier;
        if (kind == Kind.METHOD && name.startsWith(HAVOC_ALL)) {
            identifier = HAVOC_ALL + identifier(Kind.RESOURCE, name.substring(HAVOC_ALL.length()));
        } else {
            int depth = kind == Kind.VARIABLE ? depths.getOrDefault(name, 0) : 0;
            identifier = escape(name) + '$' + kind.name().charAt(0) + (depth > 1 ? depth : "");
        }
        originals.put(identifier, name);
        return identifier;
    }

    private static String escape(String name) {
        StringBuilder escaped = new StringBuilder();
        for (char it : name.toCharArray()) {
            boolean fits = Character.isLetter(it) || it == '_' || Character.isDigit(it) && escaped.length() > 0;
            escaped.append(it < 128 && fits ? String.valueOf(it) : '$' + Integer.toHexString(it) + '_');
        }
        return escaped.toString();
    }

    /** Writes something in the scope of these variables, which hide the outer ones of their names. */
    Json binding(List<Part> variables, Supplier<Json> write) {
        variables.forEach(it -> depths.merge(it.text(0), 1, Integer::sum));
        Json written = write.get();
        variables.forEach(it -> depths.merge(it.text(0), -1, Integer::sum));
        return written;
    }

    boolean isInScope(String variable) {
        return depths.getOrDefault(variable, 0) > 0;
    }

    /** A message of the engine's, with the program's own names. */
    String restore(String message) {
        return IDENTIFIER
                .matcher(message)
                .replaceAll(it -> Matcher.quoteReplacement(originals.getOrDefault(it.group(), it.group())));
    }
}
