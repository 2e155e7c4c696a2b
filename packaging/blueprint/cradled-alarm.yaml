blueprint:
  name: cradled alarm
  description: >-
    Rings a phone for each alarm of a cot, with an Acknowledge button, and when the cot's
    gateway goes silent. Make one automation for each cot and phone, then try it with the
    drill of the cot test. cradled is not a medical device.
  domain: automation
  homeassistant:
    min_version: 2024.12.0
  input:
    alarm:
      name: The cot's Alarm sensor
      description: The one that is called just "Alarm". No other works.
      selector:
        entity:
          filter:
            - integration: mqtt
              domain: binary_sensor
              device_class: problem
    phone:
      name: Phone
      description: It needs the Home Assistant app.
      selector:
        device:
          filter:
            - integration: mobile_app
    ring_for_medium:
      name: Ring for medium alarms too
      description: >-
        Such as a lost sensor or a silent gateway. Without this they come as ordinary
        notifications, which a muted phone does not ring for.
      default: true
      selector:
        boolean: {}
    silent_seconds:
      name: Warn of a silent gateway after
      default: 60
      selector:
        number: {min: 15, max: 600, unit_of_measurement: s}

# A message that is slow to send must not keep back the next.
mode: parallel
max: 25

variables:
  alarm: !input alarm
  ring_for_medium: !input ring_for_medium
  silent_seconds: !input silent_seconds

# Alarms are read from the sensor's attributes. Unlike events, those are there again
# after the hub or the broker has been away.
triggers:
  - id: changed
    trigger: state
    entity_id: !input alarm
  - id: silent
    trigger: state
    entity_id: !input alarm
    to: unavailable
    for:
      seconds: !input silent_seconds
  - id: started
    trigger: homeassistant
    event: start
  - id: tapped
    trigger: event
    event_type: mobile_app_notification_action

actions:
  - alias: Acknowledge only the alarm that was tapped, and only while it waits
    if: "{{ trigger.id == 'tapped' }}"
    then:
      - repeat:
          for_each: "{{ state_attr(alarm, 'alarms') or [] }}"
          sequence:
            - if: "{{ trigger.event.data.get('action') == 'CRADLED_ACK_' ~ repeat.item.id }}"
              then:
                - action: mqtt.publish
                  data:
                    topic: "{{ state_attr(alarm, 'ack_topic') }}"
                    payload: '"{{ repeat.item.id }}"'
                    qos: 1

  - alias: After a power cut, give the gateway time to come back too
    if: "{{ trigger.id == 'started' }}"
    then:
      - wait_template: "{{ not is_state(alarm, 'unavailable') }}"
        timeout:
          seconds: !input silent_seconds

  - variables:
      cot: "{{ device_attr(alarm, 'name_by_user') or device_attr(alarm, 'name') }}"
      # A phone takes only so many messages a day, so after 30 repeats only every fifth rings,
      # and a loose wire rings with its repeats, not with each of its episodes.
      alarm_notices: >-
        {% macro version(a) -%}
          {{ a.id }} {{ 0 if a.kind in ['sensor_lost', 'ecg_lost', 'storage_failing'] else a.episode }}
          {{ a.priority }} {{ a.repeat if a.repeat < 30 else a.repeat // 5 * 5 }}
        {%- endmacro %}
        {% set found = namespace(told=[], waiting=[], notices=[]) %}
        {% if trigger.id == 'started' %}
          {% set found.waiting = state_attr(alarm, 'alarms') or [] %}
        {% elif trigger.id == 'changed' and trigger.to_state %}
          {% set found.waiting = trigger.to_state.attributes.get('alarms', []) %}
          {% for a in (trigger.from_state.attributes.get('alarms', []) if trigger.from_state else []) %}
            {% set found.told = found.told + [version(a)] %}
          {% endfor %}
        {% endif %}
        {% for a in found.waiting if version(a) not in found.told %}
          {% set found.notices = found.notices + [{
            'what': 'drill, not a real alarm' if a.cause == 'drill'
              else a.kind | replace('left_cot', 'cot seems empty') | replace('_', ' ') | replace('ecg', 'ECG'),
            'message': a.message,
            'tag': a.id,
            'ring': a.priority == 'high' or ring_for_medium,
            'actions': [{
              'action': 'CRADLED_ACK_' ~ a.id,
              'title': 'The infant is out' if a.kind == 'left_cot' else 'Acknowledge'}]}] %}
        {% endfor %}
        {{ found.notices }}
      gateway_notices: >-
        {% if trigger.id in ['silent', 'started'] and is_state(alarm, 'unavailable') %}
          {{ [{'what': 'not being watched', 'tag': alarm[-50:], 'ring': ring_for_medium, 'actions': [],
               'message': 'Nothing is heard from the cot, so no alarm can reach this phone. Check the infant, then the gateway.'}] }}
        {% elif trigger.id == 'changed' and trigger.from_state and trigger.to_state
             and trigger.from_state.state == 'unavailable' and trigger.to_state.state != 'unavailable'
             and (trigger.to_state.last_changed - trigger.from_state.last_changed).total_seconds() >= silent_seconds %}
          {{ [{'what': 'heard again', 'tag': alarm[-50:], 'ring': false, 'actions': [],
               'message': 'Alarms from the cot can reach this phone again.'}] }}
        {% else %}
          []
        {% endif %}

  - repeat:
      for_each: "{{ alarm_notices + gateway_notices }}"
      sequence:
        - if: "{{ repeat.item.ring }}"
          then:
            - domain: mobile_app
              type: notify
              device_id: !input phone
              continue_on_error: true
              title: "{{ cot }}: {{ repeat.item.what }}"
              message: "{{ repeat.item.message }}"
              data:
                tag: "cradled-{{ repeat.item.tag }}"
                actions: "{{ repeat.item.actions }}"
                # Android
                ttl: 0
                priority: high
                channel: alarm_stream
                importance: high
                # iOS
                push:
                  interruption-level: critical
                  sound: {name: default, critical: 1, volume: 1.0}
          else:
            - domain: mobile_app
              type: notify
              device_id: !input phone
              continue_on_error: true
              title: "{{ cot }}: {{ repeat.item.what }}"
              message: "{{ repeat.item.message }}"
              data:
                tag: "cradled-{{ repeat.item.tag }}"
                actions: "{{ repeat.item.actions }}"
                ttl: 0
                priority: high
