package germanium;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import scala.jdk.javaapi.CollectionConverters;
import scala.jdk.javaapi.OptionConverters;
import spray.json.JsArray;
import spray.json.JsBoolean;
import spray.json.JsNumber;
import spray.json.JsObject;
import spray.json.JsString;
import spray.json.JsValue;
import spray.json.JsonParser;
import spray.json.ParserInput;

/** A JSON value, on the library that every Silicon brings. Reading what is not there throws. */
final class Json {
    private final JsValue value;

    private Json(JsValue value) {
        this.value = value;
    }

    static Json parse(String text) {
        return new Json(JsonParser.apply(ParserInput.apply(text)));
    }

    static Json of(String text) {
        return new Json(new JsString(text));
    }

    static Json of(long number) {
        return new Json(JsNumber.apply(number));
    }

    static Json of(boolean truth) {
        return new Json(JsBoolean.apply(truth));
    }

    static Json array(Json... items) {
        return array(List.of(items), it -> it);
    }

    /** Converts the items in order. */
    static <T> Json array(List<T> items, Function<T, Json> convert) {
        List<JsValue> values = new ArrayList<>();
        items.forEach(it -> values.add(convert.apply(it).value));
        return new Json(new JsArray(Scala.list(values).toVector()));
    }

    static Json object() {
        return new Json(JsObject.empty());
    }

    static Json object(String key, Json value) {
        return object().with(key, value);
    }

    Json with(String key, Json item) {
        Map<String, JsValue> fields = new HashMap<>(CollectionConverters.asJava(value.asJsObject().fields()));
        fields.put(key, item.value);
        return new Json(new JsObject(Scala.map(fields)));
    }

    Json with(String key, Optional<Json> item) {
        return item.map(it -> with(key, it)).orElse(this);
    }

    Optional<Json> find(String key) {
        return OptionConverters.toJava(value.asJsObject().fields().get(key)).map(Json::new);
    }

    Json get(String key) {
        return find(key).orElseThrow(() -> new GermaniumException("Germanium's answer lacks `" + key + "`: " + this));
    }

    List<Json> items() {
        List<Json> items = new ArrayList<>();
        Scala.toJava(((JsArray) value).elements()).forEach(it -> items.add(new Json(it)));
        return items;
    }

    String text() {
        return ((JsString) value).value();
    }

    long number() {
        return ((JsNumber) value).value().longValue();
    }

    boolean truth() {
        return ((JsBoolean) value).value();
    }

    /** On one line. */
    @Override
    public String toString() {
        return value.compactPrint();
    }
}
