{% for part in ["common", "overview", "channels", "trials"] %}
{% include "review/traces_" ~ part ~ ".js" %}

{% endfor %}
